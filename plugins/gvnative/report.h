/* SPDX-License-Identifier: GPL-2.0-or-later
 * What is wrong with an element, and what it adds to the statistics. Every pass says the same. */
#pragma once

#include "plugins/common/router-stats.h"
#include "plugins/gvnative/element.h"

extern LtRouterStats *gv_stats;

void gv_faults_register(int proto);
/* Raises the expert items, adds the worst to the Info column, and counts errors and retries. */
void gv_report_faults(const GvElement *element);
/* Counts requests, replies and crosspoints. */
void gv_report_traffic(const GvElement *element);
