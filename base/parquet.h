/* The numbers of the Parquet format, which ingest/parquet reads and output/parquet.c writes. */
#ifndef OC_BASE_PARQUET_H
#define OC_BASE_PARQUET_H

#include "base/thrift.h"

#define OC_PARQUET_MAGIC "PAR1"
#define OC_PARQUET_MAGIC_BYTES 4

/* Keys of an export's metadata, each with the value "true" or "false". */
#define OC_PARQUET_DIRECTED "outcrop.directed"
#define OC_PARQUET_NAMED "outcrop.named"

enum oc_physical_type {
    OC_PARQUET_BOOLEAN,
    OC_PARQUET_INT32,
    OC_PARQUET_INT64,
    OC_PARQUET_INT96,
    OC_PARQUET_FLOAT,
    OC_PARQUET_DOUBLE,
    OC_PARQUET_BYTE_ARRAY,
    OC_PARQUET_FIXED_BYTES
};

enum oc_repetition {
    OC_PARQUET_REQUIRED,
    OC_PARQUET_OPTIONAL,
    OC_PARQUET_REPEATED
};

enum oc_converted_type {
    OC_PARQUET_UTF8 = 0,
    OC_PARQUET_ENUM = 4,
    OC_PARQUET_DECIMAL = 5,
    OC_PARQUET_DATE = 6,
    OC_PARQUET_TIMESTAMP_MICROS = 10,
    OC_PARQUET_UINT8 = 11,
    OC_PARQUET_UINT64 = 14,
    OC_PARQUET_JSON = 19,
    OC_PARQUET_INTERVAL = 21
};

enum oc_encoding {
    OC_PARQUET_PLAIN = 0,
    OC_PARQUET_PLAIN_DICTIONARY = 2,
    OC_PARQUET_RLE = 3,
    OC_PARQUET_DELTA = 5,
    OC_PARQUET_DELTA_LENGTHS = 6,
    OC_PARQUET_DELTA_BYTES = 7,
    OC_PARQUET_RLE_DICTIONARY = 8,
    OC_PARQUET_SPLIT_BYTES = 9
};

enum oc_codec {
    OC_PARQUET_UNCOMPRESSED,
    OC_PARQUET_SNAPPY,
    OC_PARQUET_GZIP,
    OC_PARQUET_LZO,
    OC_PARQUET_BROTLI,
    OC_PARQUET_HADOOP_LZ4,
    OC_PARQUET_ZSTD,
    OC_PARQUET_LZ4
};

enum oc_page_type {
    OC_PARQUET_DATA_PAGE,
    OC_PARQUET_INDEX_PAGE,
    OC_PARQUET_DICTIONARY_PAGE,
    OC_PARQUET_DATA_PAGE_V2
};

#endif
