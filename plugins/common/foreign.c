/* SPDX-License-Identifier: GPL-2.0-or-later
 * Calls a dissector that is not ours. */
#include "plugins/common/foreign.h"

#include <epan/exceptions.h>
#include <epan/show_exception.h>

bool lt_call_foreign(dissector_handle_t handle, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree) {
    const char *caller = pinfo->current_proto;
    volatile bool taken = true;
    TRY {
        taken = call_dissector_only(handle, tvb, pinfo, tree, NULL) != 0;
    }
    CATCH_BOUNDS_AND_DISSECTOR_ERRORS {
        show_exception(tvb, pinfo, tree, EXCEPT_CODE, GET_MESSAGE);
        pinfo->current_proto = caller;
    }
    ENDTRY;
    return taken;
}
