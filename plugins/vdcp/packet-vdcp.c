/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of VDCP. */
#include "capture/protocols/registry.h"
#include "capture/protocols/vdcp/vdcp.h"
#include "plugins/common/parts.h"
#include "plugins/common/plugin.h"

#include <epan/proto_data.h>

enum {
    COMMAND,
    UNIT,
    ACK,
    NAK,
    TIMECODE,
    ID,
    PORT,
    LOCK,
    GRANTED,
    GROUPS,
    STATE,
    ERRORS,
    SUSPECT,
    POSITION,
    ACTIVE,
    PRESENCE,
    REMAINING,
    FRAMES,
    SPEED,
    MACRO,
    VALUE,
    DATA,
    CHECKSUM,
    CHECKSUM_STATUS,
    FIELD_COUNT,
};

enum { INPUT_PORT = 0x80, PLAY_SPEED = 0x10000 };

static const value_string locks[] = {{0, "unlocked"}, {1, "locked"}, {0}};
static const value_string grants[] = {{0, "denied"}, {1, "granted"}, {0}};
static const value_string positions[] = {{0, "remaining"}, {1, "elapsed"}, {2, "time code"}, {0}};
static const value_string activities[] = {{0, "none"}, {1, "active"}, {0}};
static const char *const states[] = {"idle", "cueing", "playing or recording", "still", "jog", "variable play",
                                     "busy", "cued"};

static const LtField fields[FIELD_COUNT] = {
    [COMMAND] = {".command", "Command", FT_UINT16, BASE_HEX, .blurb = "CMD1 without its unit, and CMD2"},
    [UNIT] = {".unit", "Unit", FT_UINT8, .mask = 0x0f},
    [ACK] = {".ack", "ACK", FT_NONE},
    [NAK] = {".nak", "Reasons for the NAK", FT_UINT8, BASE_HEX},
    [TIMECODE] = {".timecode", "Time code", FT_STRING},
    [ID] = {".id", "ID", FT_STRING},
    [PORT] = {".port", "Port", FT_INT8, BASE_DEC, .blurb = "Outputs are above 0, and inputs below"},
    [LOCK] = {".lock", "Lock", FT_UINT8, BASE_DEC, locks},
    [GRANTED] = {".granted", "Result", FT_UINT8, BASE_DEC, grants},
    [GROUPS] = {".groups", "Groups", FT_UINT8, BASE_HEX},
    [STATE] = {".state", "State", FT_UINT8, BASE_HEX},
    [ERRORS] = {".error", "Errors", FT_UINT24, BASE_HEX},
    [SUSPECT] = {".suspect", "May be caused by", FT_FRAMENUM, .blurb = "A command since this port's last status"},
    [POSITION] = {".position_type", "Position", FT_UINT8, BASE_DEC, positions},
    [ACTIVE] = {".active", "Active ID", FT_UINT8, BASE_DEC, activities},
    [PRESENCE] = {".exists", "ID is on the disk", FT_BOOLEAN, 8, .mask = 0x01},
    [REMAINING] = {".remaining", "IDs still to list", FT_UINT16},
    [FRAMES] = {".frames", "Frames to move by", FT_INT32, BASE_DEC},
    [SPEED] = {".speed", "Speed", FT_DOUBLE, .blurb = "In times play, and below 0 in reverse"},
    [MACRO] = {".macro", "Macro", FT_UINT16},
    [VALUE] = {".value", "Value", FT_UINT16},
    [DATA] = {".data", "Data", FT_BYTES},
    [CHECKSUM] = {".checksum", "Checksum", FT_UINT8, BASE_HEX},
    [CHECKSUM_STATUS] = {".checksum.status", "Checksum status", FT_UINT8, BASE_DEC, lt_checksum_states},
};

/* The parts that are a plain number. Info gives each its name, or else the number between these words. */
static const struct {
    char kind;
    int field;
    const char *before, *after;
} numbers[] = {
    {LT_VDCP_LOCK, LOCK, ", ", ""},
    {LT_VDCP_GRANTED, GRANTED, ": ", ""},
    {LT_VDCP_POSITION, POSITION, ": ", ""},
    {LT_VDCP_ACTIVE, ACTIVE, ": ", ""},
    {LT_VDCP_REMAINING, REMAINING, ", ", " to come:"},
    {LT_VDCP_MACRO, MACRO, ", macro ", ""},
    {LT_VDCP_VALUE, VALUE, " ", ""},
};

static int ids[FIELD_COUNT], proto_vdcp;

static int32_t signed_number(const LtPart *part) {
    int64_t sign = INT64_C(1) << (8 * part->length - 1);
    return (int32_t)((lt_part_number(part) ^ sign) - sign);
}

static bool show_plain_number(const LtPlace *place, const LtPart *part) {
    LtText *info = place->pdu->info;
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++) {
        if (numbers[i].kind != part->kind)
            continue;
        const LtValueName *names = fields[numbers[i].field].strings;
        const char *name = names ? lt_value_name(lt_part_number(part), names) : NULL;
        lt_show_number(place, ids[numbers[i].field], part);
        lt_text_add(info, numbers[i].before);
        if (name)
            lt_text_add(info, name);
        else
            lt_text_number(info, lt_part_number(part));
        lt_text_add(info, numbers[i].after);
        return true;
    }
    return false;
}

static void show_state(const LtPlace *place, const LtPart *part) {
    LtText *info = place->pdu->info;
    lt_text_add(info, ": ");
    size_t start = info->length;
    lt_text_bits(info, *part->bytes, states, G_N_ELEMENTS(states));
    lt_text_add(info, *part->bytes ? "" : "no state");
    if (place->pdu->tree)
        proto_item_append_text(lt_show_number(place, ids[STATE], part), " (%s)", info->text + start);
    lt_text_add(info, ",");
}

static void show_errors(const LtPlace *place, const LtPart *part) {
    const LtPdu *pdu = place->pdu;
    lt_show_number(place, ids[ERRORS], part);
    const uint32_t *blamed =
        pdu->outcome->detail ? p_get_proto_data(wmem_file_scope(), pdu->pinfo, proto_vdcp, pdu->index) : NULL;
    for (uint32_t i = 0; blamed && pdu->tree && i < pdu->outcome->detail; i++)
        lt_add_number(pdu->tree, ids[SUSPECT], pdu->tvb, blamed[i]);
}

static void show_part(const LtPlace *place, const LtPart *part, bool is_status) {
    LtText *info = place->pdu->info;
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    switch (part->kind) {
    case LT_PART_TIME:
    case LT_VDCP_ID:
        lt_show_text(place, ids[part->kind == LT_VDCP_ID ? ID : TIMECODE], part);
        break;
    case LT_VDCP_PORT:
        lt_show_value(place, ids[PORT], part, *part->bytes & INPUT_PORT ? INPUT_PORT - *part->bytes : *part->bytes);
        lt_text_add(info, *part->bytes & INPUT_PORT ? " input " : " output ");
        lt_text_number(info, *part->bytes & (INPUT_PORT - 1));
        break;
    case LT_VDCP_GROUPS:
        lt_show_number(place, ids[GROUPS], part);
        break;
    case LT_VDCP_STATE:
        show_state(place, part);
        break;
    case LT_VDCP_ERRORS:
        show_errors(place, part);
        break;
    case LT_VDCP_PRESENCE:
        lt_show_number(place, ids[PRESENCE], part);
        lt_text_add(info, *part->bytes & 1 ? ": on the disk" : ": not on the disk");
        break;
    case LT_VDCP_FRAMES:
        lt_show_value(place, ids[FRAMES], part, signed_number(part));
        lt_text_format(info, " %+d frames", signed_number(part));
        break;
    case LT_VDCP_SPEED:
        lt_show_real(place, ids[SPEED], part, (double)signed_number(part) / PLAY_SPEED);
        lt_text_format(info, " at %s times play",
                       g_ascii_formatd(text, sizeof text, "%.3g", (double)signed_number(part) / PLAY_SPEED));
        break;
    default:
        if (!show_plain_number(place, part)) {
            /* A port's flags and settings would crowd its state out of Info. */
            LtPdu quiet = *place->pdu;
            quiet.info = is_status ? NULL : info;
            lt_show_bytes(&(LtPlace){&quiet, place->first, 0, 1}, ids[DATA], part);
        }
    }
}

static void show_message(const LtPlace *place, const LtVdcpMessage *message) {
    const LtPdu *pdu = place->pdu;
    lt_vdcp_name_command(pdu->info, message->number);
    if (pdu->tree) {
        proto_item_append_text(lt_show_value(place, ids[COMMAND], &(LtPart){0, pdu->bytes + 2, 2}, message->number),
                               " (%s)", pdu->info->text);
        lt_show_number(place, ids[UNIT], &(LtPart){0, pdu->bytes + 2, 1});
    }
    bool is_status = lt_vdcp_code(message->number) == (LT_VDCP_PORT_STATUS | LT_VDCP_REPLY);
    LtParts parts = message->parts;
    for (LtPart part; lt_parts_next(&parts, &part);)
        show_part(place, &part, is_status);
    lt_show_checksum(place, &ids[CHECKSUM], pdu->bytes + pdu->length - 1, message->expected);
}

static void dissect(LtPdu *pdu) {
    if (pdu->first_pass && pdu->outcome->detail) {
        const LtVdcpState *state = pdu->link->state;
        p_add_proto_data(wmem_file_scope(), pdu->pinfo, proto_vdcp, pdu->index,
                         wmem_memdup(wmem_file_scope(), state->blamed, pdu->outcome->detail * sizeof *state->blamed));
    }
    if (!pdu->info)
        return;
    LtVdcpMessage own;
    const LtVdcpMessage *message = pdu->parsed ? pdu->parsed : &own;
    if (!pdu->parsed)
        lt_vdcp_read(&own, pdu->bytes, pdu->length);
    const LtPlace place = {pdu, pdu->bytes, 0, 1};
    if (message->kind == LT_VDCP_MESSAGE) {
        show_message(&place, message);
    } else if (message->kind == LT_VDCP_ACK) {
        lt_text_add(pdu->info, "ACK");
        proto_tree_add_item(pdu->tree, ids[ACK], pdu->tvb, 0, 1, ENC_NA);
    } else if (message->kind == LT_VDCP_NAK) {
        lt_text_add(pdu->info, "NAK");
        lt_show_number(&place, ids[NAK], &(LtPart){0, pdu->bytes + 1, 1});
    } else {
        lt_text_add(pdu->info, message->kind == LT_VDCP_NOISE ? "Not VDCP:" : "Start of a message:");
        lt_show_bytes(&place, ids[DATA], &(LtPart){0, pdu->bytes, pdu->length});
    }
}

static bool from_server(const LtElement *element) {
    return element->kind != LT_VDCP_MESSAGE || lt_vdcp_number(element->bytes) & LT_VDCP_REPLY;
}

static const LtStreamType type = {
    .protocol = &lt_protocol_vdcp,
    .column = "VDCP",
    .dissect = dissect,
    .fields = fields,
    .field_ids = ids,
    .field_count = FIELD_COUNT,
    .unanswered = &(const LtField){"vdcp.no_response", "No reply to", FT_UINT16, BASE_HEX},
    .from_server = from_server,
};

void lt_plugin_register(void) {
    proto_vdcp = lt_stream_proto(lt_stream_register(&type));
}

void lt_plugin_handoff(void) {
    lt_streams_handoff();
}
