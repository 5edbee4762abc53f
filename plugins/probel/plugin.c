/* SPDX-License-Identifier: GPL-2.0-or-later
 * Registers Pro-Bel's two protocols. */
#include "plugins/common/plugin.h"
#include "plugins/probel/probel.h"

/* What the common controllers wait before they give up. */
enum { DEFAULT_TIMEOUT_MS = 1000 };

void probel_register(Probel *probel, const LtStreamType *type, const char *full_name) {
    probel->proto = proto_register_protocol(full_name, probel->title, type->name);
    probel_register_fields(probel);
    probel_register_faults(probel);
    lt_pair_register(&probel->response, probel->proto, LT_PAIR_RESPONSE);
    probel->stream = lt_stream_register(type, probel->proto);
    probel->names = lt_names_new();
    probel->stats = lt_router_stats_register(type->name, full_name);
    probel->timeout_ms = DEFAULT_TIMEOUT_MS;
    prefs_register_uint_preference(lt_stream_preferences(probel->stream), "timeout", "Time-out (ms)",
                                   "How long a device may take to answer before that is flagged", 10,
                                   &probel->timeout_ms);
}

void lt_plugin_register(void) {
    probel02_register();
    probel08_register();
}

void lt_plugin_handoff(void) {
    probel02_handoff();
    probel08_handoff();
}
