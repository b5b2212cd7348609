AC_PREREQ([2.69])
AC_INIT([Outcrop], [0.1.0], [], [outcrop])
AC_CONFIG_SRCDIR([outcrop.pc.in])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([build-aux/m4])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.16 foreign subdir-objects tar-ustar -Wall -Werror])
AM_SILENT_RULES([yes])

# Libtool's current:revision:age. Adding to the API raises current and age, and keeps the soname.
AC_SUBST([LIBRARY_VERSION], [1:0:1])

AC_PROG_CC
AM_PROG_AR
LT_INIT
PKG_PROG_PKG_CONFIG
PKG_INSTALLDIR
AS_IF([test -z "$PKG_CONFIG"], [AC_MSG_ERROR([pkg-config is missing: install pkg-config])])

AC_OPENMP
AS_IF([test -z "$OPENMP_CFLAGS"],
      [AC_MSG_ERROR([the compiler has no OpenMP: use gcc, or install libomp-dev for clang])])

# tools/runtime.c can set the runtime's defaults only if the runtime is part of the program.
AC_CACHE_CHECK([whether libgomp can be linked into a program], [oc_cv_static_gomp], [
    saved_CFLAGS=$CFLAGS saved_LIBS=$LIBS
    CFLAGS="$CFLAGS $OPENMP_CFLAGS" LIBS="-l:libgomp.a -lpthread -ldl $LIBS"
    AC_LINK_IFELSE([AC_LANG_PROGRAM([[
#include <omp.h>
#ifdef KMP_VERSION_MAJOR
#error this compiler has a runtime of its own
#endif
    ]], [[return omp_pause_resource_all(omp_pause_soft);]])],
        [oc_cv_static_gomp=yes], [oc_cv_static_gomp=no])
    CFLAGS=$saved_CFLAGS LIBS=$saved_LIBS
])
AS_IF([test "$oc_cv_static_gomp" = yes], [AC_SUBST([RUNTIME_LIBS], [-l:libgomp.a])])

# ---- Libraries

PKG_CHECK_MODULES([ZLIB], [zlib], [], [AC_MSG_ERROR([zlib is missing: install zlib1g-dev])])
DEPENDENCY_CFLAGS=$ZLIB_CFLAGS
DEPENDENCY_LIBS="$ZLIB_LIBS -lm -lpthread -ldl"
features=

dnl OC_OPTIONAL(NAME, MACRO, PURPOSE, PACKAGES, CHECK)
dnl A library that is used when it is found, and required when --with-NAME asks for it. CHECK sets
dnl found to yes or no, with the flags in MACRO_CFLAGS and MACRO_LIBS.
AC_DEFUN([OC_OPTIONAL], [
    AC_ARG_WITH([$1], [AS_HELP_STRING([--with-$1], [$3 (default: if found)])],
                [], [with_$1=check])
    found=no
    AS_IF([test "$with_$1" != no], [$5])
    AS_IF([test "$found" = yes], [
        AC_DEFINE([HAVE_$2], [1], [Define to $3.])
        DEPENDENCY_CFLAGS="$DEPENDENCY_CFLAGS $$2_CFLAGS"
        DEPENDENCY_LIBS="$$2_LIBS $DEPENDENCY_LIBS"
        features="$features $1"
    ], [test "$with_$1" = yes], [
        AC_MSG_ERROR([--with-$1 was given, but the library is missing: install $4])
    ])
])

dnl OC_OPTIONAL_MODULE(NAME, MACRO, PURPOSE, PACKAGES, MODULES): the same, found by pkg-config.
AC_DEFUN([OC_OPTIONAL_MODULE], [
    OC_OPTIONAL([$1], [$2], [$3], [$4], [PKG_CHECK_MODULES([$2], [$5], [found=yes], [found=no])])
])

OC_OPTIONAL_MODULE([liburing], [LIBURING], [read SSDs through io_uring], [liburing-dev], [liburing])
OC_OPTIONAL_MODULE([pmem], [PMEM], [map graphs on NVRAM], [libpmem-dev and libpmem2-dev],
                   [libpmem libpmem2])
OC_OPTIONAL_MODULE([zstd], [ZSTD], [read zstd input], [libzstd-dev], [libzstd])
OC_OPTIONAL_MODULE([lzma], [LZMA], [read xz input], [liblzma-dev], [liblzma])
OC_OPTIONAL([bzip2], [BZIP2], [read bzip2 input], [libbz2-dev], [
    BZIP2_LIBS=-lbz2
    AC_CHECK_HEADER([bzlib.h], [AC_CHECK_LIB([bz2], [BZ2_bzDecompressInit], [found=yes])])
])

dnl OC_LOADED_MODULE(NAME, MACRO, PURPOSE, PACKAGES, MODULES): one that is not linked, but loaded
dnl when an input needs it; see base/library.h.
AC_DEFUN([OC_LOADED_MODULE], [
    OC_OPTIONAL([$1], [$2], [$3], [$4], [PKG_CHECK_MODULES([$2], [$5], [found=yes $2_LIBS=], [found=no])])
])

OC_LOADED_MODULE([lz4], [LZ4], [read Parquet with LZ4], [liblz4-dev], [liblz4])
OC_LOADED_MODULE([brotli], [BROTLI], [read Parquet with Brotli], [libbrotli-dev], [libbrotlidec])
OC_LOADED_MODULE([expat], [EXPAT], [read GraphML], [libexpat1-dev], [expat])
OC_LOADED_MODULE([libarchive], [LIBARCHIVE], [read zip and tar], [libarchive-dev], [libarchive])
AC_SUBST([DEPENDENCY_CFLAGS])
AC_SUBST([DEPENDENCY_LIBS])

# MPI reaches outcrop-mpi and liboutcrop-mpi alone, so it has no macro in config.h.
AC_ARG_WITH([mpi], [AS_HELP_STRING([--with-mpi], [build outcrop-mpi and its library (default: no)])],
            [], [with_mpi=no])
AS_IF([test "$with_mpi" != no], [
    PKG_CHECK_MODULES([MPI], [ompi-c], [], [PKG_CHECK_MODULES([MPI], [mpich], [], [
        AC_MSG_ERROR([--with-mpi was given, but MPI is missing: install libopenmpi-dev])])])
    features="$features mpi"
])
AM_CONDITIONAL([WITH_MPI], [test "$with_mpi" != no])

PKG_CHECK_MODULES([CUNIT], [cunit], [have_cunit=yes], [have_cunit=no])
AM_CONDITIONAL([HAVE_CUNIT], [test "$have_cunit" = yes])

# ---- Python

# The system's interpreter comes first, since it is the one that sees the system's NumPy.
AC_ARG_VAR([PYTHON], [the interpreter to install the Python package for, and to run the tests])
AC_PATH_PROG([PYTHON], [python3], [], [/usr/bin$PATH_SEPARATOR$PATH])
AC_ARG_WITH([python-dir],
            [AS_HELP_STRING([--with-python-dir=DIR],
                            [where the Python package goes (default: where PYTHON looks under
                             the prefix)])],
            [pythondir=$withval], [pythondir=yes])
AS_IF([test "$pythondir" = yes && test -z "$PYTHON"], [pythondir=no], [test "$pythondir" = yes], [
    AS_IF([test "$prefix" = NONE], [root=$ac_default_prefix], [root=$prefix])
    pythondir='${prefix}'/`"$PYTHON" -c '[
import site, sys
root = sys.argv[1].rstrip("/") + "/"
searched = [path[len(root):] for path in site.getsitepackages() if path.startswith(root + "lib")]
print(searched[0] if searched else "lib/python%d.%d/site-packages" % sys.version_info[:2])
]' "$root"`
])
AC_SUBST([pythondir])
AM_CONDITIONAL([WITH_PYTHON], [test "$pythondir" != no])

# ---- Checks for developers

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AS_IF([test "$enable_werror" = yes], [AC_SUBST([WERROR_CFLAGS], [-Werror])])

AC_ARG_ENABLE([sanitizers], [AS_HELP_STRING([--enable-sanitizers], [build with ASan and UBSan])])
AS_IF([test "$enable_sanitizers" = yes], [
    AC_SUBST([SANITIZER_CFLAGS], ['-fsanitize=address,undefined -fno-sanitize-recover=all'])
    # The tests start the command thousands of times, and this takes 40% off each start.
    AS_IF([$CC --version | grep -q clang], [],
          [AC_SUBST([SANITIZER_LDFLAGS], ['-Wc,-no-pie,-static-libasan,-static-libubsan'])])
])
AM_CONDITIONAL([SANITIZED], [test "$enable_sanitizers" = yes])

AC_CONFIG_FILES([Makefile outcrop.pc outcrop-mpi.pc])
AC_OUTPUT
AC_MSG_NOTICE([optional features:${features:- none}])
