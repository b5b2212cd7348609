/* Outcrop: graph analysis beyond memory. This header gathers the others; outcrop(3) is a guide. */
#ifndef OUTCROP_H
#define OUTCROP_H

#include "outcrop/algorithms.h"
#include "outcrop/atomic.h"
#include "outcrop/audit.h"
#include "outcrop/buckets.h"
#include "outcrop/connectivity.h"
#include "outcrop/core.h"
#include "outcrop/ctree.h"
#include "outcrop/edges.h"
#include "outcrop/export.h"
#include "outcrop/filter.h"
#include "outcrop/forest.h"
#include "outcrop/graph.h"
#include "outcrop/import.h"
#include "outcrop/intersect.h"
#include "outcrop/main.h"
#include "outcrop/nvram.h"
#include "outcrop/pcsr.h"
#include "outcrop/psam.h"
#include "outcrop/reduce.h"
#include "outcrop/result.h"
#include "outcrop/run.h"
#include "outcrop/updates.h"
#include "outcrop/vcore.h"
#include "outcrop/versioned.h"

#endif
