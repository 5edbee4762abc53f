/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the two Pro-Bel protocols register alike. */
#include "plugins/probel/probel.h"

/* What the common controllers wait before they give up. */
enum { DEFAULT_TIMEOUT_MS = 1000 };

void lt_probel_register(LtProbel *probel, const LtStreamType *type, const char *full_name) {
    probel->proto = proto_register_protocol(full_name, probel->title, type->name);
    lt_probel_register_fields(probel);
    lt_probel_register_faults(probel);
    lt_pair_register(&probel->response, probel->proto, LT_PAIR_RESPONSE);
    probel->stream = lt_stream_register(type, probel->proto);
    probel->names = lt_names_new();
    probel->stats = lt_router_stats_register(type->name, full_name);
    probel->timeout_ms = DEFAULT_TIMEOUT_MS;
    prefs_register_uint_preference(lt_stream_preferences(probel->stream), "timeout", "Time-out (ms)",
                                   "How long a device may take to answer before that is flagged", 10,
                                   &probel->timeout_ms);
}
