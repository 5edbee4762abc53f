/* SPDX-License-Identifier: GPL-2.0-or-later
 * Wireshark's API as one API, from 4.0 to 4.6. Every version #if is here. */
#pragma once

#include <ws_version.h>

#include <epan/conversation.h>
#include <epan/expert.h>
#include <epan/packet.h>
#include <epan/prefs.h>
#include <epan/proto_data.h>
#include <epan/tap.h>
#include <epan/tfs.h>
#include <epan/unit_strings.h>
#include <stdbool.h>
#include <stdint.h>
#include <wsutil/str_util.h>

/* On Windows, Wireshark's headers bring in the system's, which take these everyday words. */
#undef near
#undef far
#undef interface

#define LT_WIRESHARK (WIRESHARK_VERSION_MAJOR * 100 + WIRESHARK_VERSION_MINOR)

/* What boolean preferences, heuristic dissectors and callbacks use for truth. */
#if LT_WIRESHARK >= 404
typedef bool LtBool;
#else
typedef gboolean LtBool;
#define tvb_get_uint8 tvb_get_guint8
#define tvb_get_uint16 tvb_get_guint16
#define tvb_find_uint8 tvb_find_guint8
#endif

/* The result of starting a -z statistic. */
#if LT_WIRESHARK >= 406
typedef bool LtStarted;
#define LT_STARTED true
#else
typedef void LtStarted;
#define LT_STARTED
#endif

#if LT_WIRESHARK < 406
#define dissector_try_uint_with_data dissector_try_uint_new
#endif

#if LT_WIRESHARK >= 404
#define lt_field_time(field) fvalue_get_time(((field_info *)(field))->value)
#else
#define lt_field_time(field) fvalue_get_time(&((field_info *)(field))->value)
#endif

/* Later releases ask a follower how many streams there are, and hand a conversation filter a pointer of its own. */
#if LT_WIRESHARK >= 404
#define lt_register_follow(count, ...) register_follow_stream(__VA_ARGS__, count, NULL)
#define lt_register_conversation_filter(...) register_conversation_filter(__VA_ARGS__, NULL)
#define LT_FILTER_PARAMETERS packet_info *pinfo, void *data _U_
#else
#define lt_register_follow(count, ...) register_follow_stream(__VA_ARGS__)
#define lt_register_conversation_filter register_conversation_filter
#define LT_FILTER_PARAMETERS packet_info *pinfo
#endif

/* WS_PLUGIN_DESC_DISSECTOR, whose header not every release installs. */
#define LT_PLUGIN_OF_DISSECTORS 1
