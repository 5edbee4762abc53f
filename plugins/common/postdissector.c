/* SPDX-License-Identifier: GPL-2.0-or-later
 * Each plugin has its own copy of this file, so they reach the linetap plugin's by calling it as a dissector. */
#include "plugins/common/postdissector.h"

#include "plugins/common/tcp-watch.h"

#define NAME "linetap.postdissector"

static wmem_array_t *watchers;

/* Wireshark passes no data. lt_postdissector_add passes an LtWatcher. */
static int dissect_any_frame(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    if (data) {
        wmem_array_append(watchers, data, 1);
        return 0;
    }
    lt_tcp_watch_frame(pinfo, tree);
    for (unsigned i = 0; i < wmem_array_get_count(watchers); i++) {
        const LtWatcher *watcher = wmem_array_index(watchers, i);
        watcher->watch(watcher->self, tvb, pinfo, tree);
    }
    return 0;
}

static void start_capture(void) {
    watchers = wmem_array_new(wmem_file_scope(), sizeof(LtWatcher));
}

void lt_postdissector_register(int proto) {
    register_init_routine(start_capture);
    /* A protocol in name only is enabled with its parent, and costs no entry in each frame's list of layers. */
    int watcher =
        proto_register_protocol_in_name_only("linetap postdissector", "linetap postdissector", NAME, proto, FT_BYTES);
    register_postdissector(register_dissector(NAME, dissect_any_frame, watcher));
}

void lt_postdissector_add(LtWatcher watcher, tvbuff_t *tvb, packet_info *pinfo) {
    dissector_handle_t handle = find_dissector(NAME);
    if (handle)
        call_dissector_only(handle, tvb, pinfo, NULL, &watcher);
}
