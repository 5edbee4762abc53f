/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of Sony 9-pin, with Odetics, AMP and HyperDeck. */
#include "capture/protocols/registry.h"
#include "capture/protocols/sony9pin/sony9pin.h"
#include "plugins/common/parts.h"
#include "plugins/common/plugin.h"

#include <math.h>

enum {
    COMMAND,
    TIMECODE,
    USER_BITS,
    CLIP,
    FOLDER,
    CHANNEL,
    SPEED,
    VALUE,
    SKIPPED,
    DEVICE_TYPE,
    NAK,
    TIME_WANTED,
    STATUS_START,
    STATUS_COUNT,
    DATA,
    CHECKSUM,
    CHECKSUM_STATUS,
    FIELD_COUNT,
};

enum { FIRST_REVERSE = 0x2020, LAST_REVERSE = 0x2023, DMC_REVERSE = 0x205d };

static const LtField fields[FIELD_COUNT] = {
    [COMMAND] = {".command", "Command", FT_UINT16, BASE_HEX, .blurb = "CMD1 without its count, and CMD2"},
    [TIMECODE] = {".timecode", "Time code", FT_STRING},
    [USER_BITS] = {".user_bits", "User bits", FT_BYTES},
    [CLIP] = {".id", "Clip", FT_STRING},
    [FOLDER] = {".folder", "Folder", FT_STRING},
    [CHANNEL] = {".channel", "Channel", FT_STRING},
    [SPEED] = {".speed", "Speed", FT_DOUBLE, .blurb = "In times play, and below 0 in reverse"},
    [VALUE] = {".value", "Value", FT_UINT8},
    [SKIPPED] = {".clips", "Clips to move by", FT_INT8, BASE_DEC},
    [DEVICE_TYPE] = {".device_type", "Device type", FT_UINT16, BASE_HEX},
    [NAK] = {".nak", "Reasons for the NAK", FT_UINT8, BASE_HEX},
    [TIME_WANTED] = {".time_wanted", "Times asked for", FT_UINT8, BASE_HEX},
    [STATUS_START] = {".status_start", "First status byte", FT_UINT8},
    [STATUS_COUNT] = {".status_count", "Status bytes asked for", FT_UINT8},
    [DATA] = {".data", "Data", FT_BYTES},
    [CHECKSUM] = {".checksum", "Checksum", FT_UINT8, BASE_HEX},
    [CHECKSUM_STATUS] = {".checksum.status", "Checksum status", FT_UINT8, BASE_DEC, lt_checksum_states},
};

/* In the order of the bytes. Info names those that are `told`. */
static const struct {
    uint8_t byte, mask;
    bool told;
    const char *name, *title;
} status_bits[] = {
    {0, 0x01, true, ".status.local", "Local"},
    {0, 0x04, true, ".status.hardware_error", "Hardware error"},
    {0, 0x10, true, ".status.no_reference", "No reference"},
    {0, 0x20, true, ".status.no_tape", "No tape"},
    {0, 0x80, true, ".status.busy", "Busy"},
    {1, 0x01, true, ".status.play", "Play"},
    {1, 0x02, true, ".status.record", "Record"},
    {1, 0x04, true, ".status.fast_forward", "Fast forward"},
    {1, 0x08, true, ".status.rewind", "Rewind"},
    {1, 0x10, true, ".status.eject", "Eject"},
    {1, 0x20, true, ".status.stop", "Stop"},
    {1, 0x80, false, ".status.standby", "Standby"},
    {2, 0x01, true, ".status.cued", "Cued"},
    {2, 0x02, true, ".status.still", "Still"},
    {2, 0x04, true, ".status.reverse", "Reverse"},
    {2, 0x08, true, ".status.variable", "Variable"},
    {2, 0x10, true, ".status.jog", "Jog"},
    {2, 0x20, true, ".status.shuttle", "Shuttle"},
    {2, 0x40, false, ".status.speed_override", "Speed override"},
    {2, 0x80, true, ".status.servo_lock", "Servo lock"},
    {3, 0x01, false, ".status.in_set", "In point set"},
    {3, 0x02, false, ".status.out_set", "Out point set"},
    {3, 0x04, false, ".status.audio_in_set", "Audio in point set"},
    {3, 0x08, false, ".status.audio_out_set", "Audio out point set"},
    {3, 0x10, false, ".status.colour_frame", "Colour frame mode"},
    {3, 0x40, true, ".status.freeze", "Freeze"},
    {3, 0x80, false, ".status.auto_mode", "Auto mode"},
    {4, 0x01, false, ".status.preroll", "Preroll"},
    {4, 0x02, true, ".status.preview", "Preview"},
    {4, 0x04, true, ".status.auto_edit", "Auto edit"},
    {4, 0x08, true, ".status.review", "Review"},
    {4, 0x10, true, ".status.edit", "Edit"},
    {4, 0x40, false, ".status.full_ee", "Full EE"},
    {4, 0x80, false, ".status.select_ee", "Select EE"},
    {5, 0x01, false, ".status.audio1", "Audio 1 preset"},
    {5, 0x02, false, ".status.audio2", "Audio 2 preset"},
    {5, 0x04, false, ".status.audio3", "Audio 3 preset"},
    {5, 0x08, false, ".status.audio4", "Audio 4 preset"},
    {5, 0x10, false, ".status.video", "Video preset"},
    {5, 0x20, false, ".status.assemble", "Assemble"},
    {5, 0x40, false, ".status.insert", "Insert"},
    {6, 0x10, false, ".status.lamp_reverse", "Reverse lamp"},
    {6, 0x20, false, ".status.lamp_forward", "Forward lamp"},
    {6, 0x40, false, ".status.lamp_still", "Still lamp"},
    {7, 0x01, false, ".status.in_out", "Between in and out"},
    {7, 0x04, false, ".status.spot_erase", "Spot erase"},
    {7, 0x10, false, ".status.sync", "Sync active"},
    {7, 0x20, false, ".status.audio_split", "Audio split"},
    {8, 0x01, true, ".status.record_inhibit", "Record inhibit"},
    {8, 0x02, true, ".status.system_alarm", "System alarm"},
    {8, 0x04, true, ".status.servo_alarm", "Servo alarm"},
    {8, 0x08, false, ".status.colour_frame_lock", "Colour frame lock"},
    {8, 0x10, true, ".status.end", "End of tape"},
    {8, 0x20, true, ".status.near_end", "Near the end"},
    {8, 0x40, true, ".status.lost_lock", "Lost lock"},
    {8, 0x80, false, ".status.buzzer", "Buzzer"},
    {9, 0x80, true, ".status.aborted", "Function aborted"},
};

/* As a 525-line deck gives them. A 625-line one adds 0x100, and a 24-frame HyperDeck 0x200. */
static const LtValueName models[] = {
    {0x2000, "BVW-10"},
    {0x2001, "BVW-40"},
    {0x2002, "BVW-11"},
    {0x2003, "BVW-15"},
    {0x2010, "BVW-35"},
    {0x2018, "BVW-35PM"},
    {0x2020, "BVW-60"},
    {0x2021, "BVW-65"},
    {0x2022, "BVW-95"},
    {0x2023, "BVW-96"},
    {0x2024, "BVW-70"},
    {0x2025, "BVW-75"},
    {0x2026, "BVW-85P"},
    {0x2029, "BVW-65PM"},
    {0x202a, "BVW-95PM"},
    {0x202c, "BVW-70S"},
    {0x202d, "BVW-75PM or BVW-75S"},
    {0x2030, "BVW-50"},
    {0x2040, "PVW-2600"},
    {0x2041, "PVW-2800"},
    {0x2046, "BVW-D75"},
    {0x2047, "BVW-9000"},
    {0x20e4, "J-H3"},
    {0x3010, "DVR-2000"},
    {0x3011, "DVR-2100"},
    {0xa000, "DiskPlayer"},
    {0xd810, "EVS XT"},
    {0xf0e0, "HyperDeck"},
    {0},
};

static const char *const times[] = {"LTC", "VITC", "timer 1", "timer 2", "LTC user bits", "VITC user bits"};

static int ids[FIELD_COUNT], status_ids[G_N_ELEMENTS(status_bits)];

static void show_status(const LtPlace *place, const LtPart *part) {
    const LtPdu *pdu = place->pdu;
    if (!(pdu->outcome->marks & LT_SONY_STATUS_KNOWN)) {
        lt_show_bytes(place, ids[DATA], part);
        lt_text_add(pdu->info, " (its request was not heard)");
        return;
    }
    unsigned start = pdu->outcome->detail;
    const char *comma = ": ";
    if (pdu->tree)
        lt_add_number(pdu->tree, ids[STATUS_START], pdu->tvb, start);
    for (size_t i = 0; i < G_N_ELEMENTS(status_bits) && status_bits[i].byte < start + part->length; i++) {
        if (status_bits[i].byte < start)
            continue;
        const LtPart byte = {.bytes = part->bytes + status_bits[i].byte - start, .length = 1};
        if (pdu->tree)
            lt_show_number(place, status_ids[i], &byte);
        if (status_bits[i].told && *byte.bytes & status_bits[i].mask) {
            lt_text_add(pdu->info, comma);
            lt_text_add(pdu->info, status_bits[i].title);
            comma = ", ";
        }
    }
}

static void show_status_wanted(const LtPlace *place, const LtPart *part) {
    unsigned start = *part->bytes >> 4, count = *part->bytes & 0x0f;
    lt_show_value(place, ids[STATUS_START], part, start);
    lt_show_value(place, ids[STATUS_COUNT], part, count);
    lt_text_add(place->pdu->info, ", ");
    lt_text_number(place->pdu->info, count);
    lt_text_add(place->pdu->info, count == 1 ? " byte from " : " bytes from ");
    lt_text_number(place->pdu->info, start);
}

/* The second byte is a fraction of the way to the next step. */
static void show_speed(const LtPlace *place, const LtPart *part, uint16_t number) {
    double step = pow(10, part->bytes[0] / 32.0 - 2), fraction = part->length > 1 ? part->bytes[1] / 256.0 : 0;
    double speed = lt_part_number(part) ? step + fraction * (step * pow(10, 1 / 32.0) - step) : 0;
    if (speed > 0 && ((number >= FIRST_REVERSE && number <= LAST_REVERSE) || number == DMC_REVERSE))
        speed = -speed;
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    lt_text_format(place->pdu->info, " at %s times play", g_ascii_formatd(text, sizeof text, "%.3g", speed));
    lt_show_real(place, ids[SPEED], part, speed);
}

static void show_device_type(const LtPlace *place, const LtPart *part) {
    uint32_t type = lt_part_number(part);
    const char *model = lt_value_name(type & ~0x300U, models);
    proto_item *item = lt_show_number(place, ids[DEVICE_TYPE], part);
    lt_text_format(place->pdu->info, " %04x", type);
    if (model) {
        lt_text_format(place->pdu->info, " (%s)", model);
        proto_item_append_text(item, " (%s)", model);
    }
}

static void show_part(const LtPlace *place, const LtPart *part, uint16_t number) {
    LtText *info = place->pdu->info;
    switch (part->kind) {
    case LT_PART_TIME:
        lt_show_text(place, ids[TIMECODE], part);
        break;
    case LT_SONY_CLIP:
    case LT_SONY_FOLDER:
        lt_show_text(place, ids[part->kind == LT_SONY_CLIP ? CLIP : FOLDER], part);
        break;
    case LT_SONY_CHANNEL:
        lt_show_text(place, ids[CHANNEL], part);
        break;
    case LT_SONY_USER_BITS:
        lt_show_bytes(place, ids[USER_BITS], part);
        break;
    case LT_SONY_STATUS_BYTES:
        show_status(place, part);
        break;
    case LT_SONY_STATUS_WANTED:
        show_status_wanted(place, part);
        break;
    case LT_SONY_SPEED:
        show_speed(place, part, number);
        break;
    case LT_SONY_DEVICE_TYPE:
        show_device_type(place, part);
        break;
    case LT_SONY_NAK_BITS:
        lt_show_number(place, ids[NAK], part);
        break;
    case LT_SONY_TIME_WANTED:
        lt_show_number(place, ids[TIME_WANTED], part);
        lt_text_add(info, ": ");
        lt_text_bits(info, *part->bytes, times, G_N_ELEMENTS(times));
        break;
    case LT_SONY_CLIPS_SKIPPED:
        lt_show_value(place, ids[SKIPPED], part, (int8_t)*part->bytes);
        lt_text_format(info, " %+d", (int8_t)*part->bytes);
        break;
    case LT_SONY_VALUE:
        lt_show_number(place, ids[VALUE], part);
        lt_text_format(info, " %u", *part->bytes);
        break;
    default:
        lt_show_bytes(place, ids[DATA], part);
    }
}

static void show_command(const LtPlace *place, const LtSonyMessage *message) {
    LtText *info = place->pdu->info;
    if (message->command)
        lt_text_add(info, message->command->name);
    else
        lt_text_format(info, "Unknown %s %02X %02X", place->pdu->line == LT_LINE_A ? "command" : "reply",
                       message->first[0], message->first[1]);
    if (message->has_number && place->pdu->tree)
        proto_item_append_text(
            lt_show_value(place, ids[COMMAND], &(LtPart){.bytes = message->first, .length = 2}, message->number),
            " (%s)", info->text);
}

static void dissect(LtPdu *pdu) {
    if (!pdu->info)
        return;
    LtSonyMessage own;
    const LtSonyMessage *message = pdu->parsed ? pdu->parsed : &own;
    if (!pdu->parsed)
        lt_sony_read(&own, pdu->bytes, pdu->length, pdu->link->tap == LT_TAP_TWO_LINES ? pdu->line : LT_LINE_COUNT,
                     pdu->link->tcp);
    const LtPlace place = {pdu, message->first, (int)message->text_start, message->first == message->spelt ? 2 : 1};
    bool tail = pdu->outcome->marks & LT_SONY_NO_MESSAGE;
    if (tail || !(message->has_number || message->command)) {
        lt_text_add(pdu->info, tail                             ? "End of a message:"
                               : message->kind == LT_SONY_NOISE ? "Noise:"
                                                                : "Start of a message:");
        lt_show_bytes(&(LtPlace){pdu, pdu->bytes, 0, 1}, ids[DATA], &(LtPart){'x', pdu->bytes, pdu->length});
        return;
    }
    show_command(&place, message);
    if (message->kind != LT_SONY_MESSAGE)
        return;
    LtParts parts = message->parts;
    for (LtPart part; lt_parts_next(&parts, &part);)
        show_part(&place, &part, message->number);
    if (message->checksum)
        lt_show_checksum(&place, &ids[CHECKSUM], message->checksum, message->expected);
}

/* Only the end of a segment shows that a reply in text has no SUM. */
static bool ends_with_segment(const LtStreamLink *link, const LtElement *element) {
    LtSonyMessage message;
    lt_sony_read(&message, element->bytes, element->length, element->line, true);
    return element->line == LT_LINE_B && (message.checksum || !((const LtSonyState *)link->state)->replies_summed);
}

static const LtStreamType type = {
    .protocol = &lt_protocol_sony9pin,
    .column = "9-pin",
    .dissect = dissect,
    .fields = fields,
    .field_ids = ids,
    .field_count = FIELD_COUNT,
    .unanswered = &(const LtField){"sony9pin.no_response", "No reply to", FT_UINT16, BASE_HEX},
    .ends_with_segment = ends_with_segment,
};

void lt_plugin_register(void) {
    LtField bits[G_N_ELEMENTS(status_bits)];
    for (size_t i = 0; i < G_N_ELEMENTS(bits); i++)
        bits[i] = (LtField){status_bits[i].name, status_bits[i].title, FT_BOOLEAN, 8, .mask = status_bits[i].mask};
    lt_register_fields(lt_stream_proto(lt_stream_register(&type)), bits, status_ids, G_N_ELEMENTS(bits));
}

void lt_plugin_handoff(void) {
    lt_streams_handoff();
}
