/* SPDX-License-Identifier: GPL-2.0-or-later
 * Says in words what an ESbus element or summary means. */
#include "plugins/common/ends.h"
#include "plugins/common/text.h"
#include "plugins/esbus/esbus.h"

#include <inttypes.h>

const value_string lt_esbus_character_names[] = {
    {LT_ESBUS_GRP, "GRP"}, {LT_ESBUS_STX, "STX"}, {LT_ESBUS_ESC, "ESC"}, {LT_ESBUS_ACK, "ACK"}, {LT_ESBUS_NAK, "NAK"},
    {LT_ESBUS_BSY, "BSY"}, {LT_ESBUS_RST, "RST"}, {LT_ESBUS_SVC, "SVC"}, {LT_ESBUS_TEN, "TEN"}, {0, NULL},
};

#define ANY_REQUEST LT_ESBUS_REQUEST_COUNT

static const struct {
    LtEsbusCharacter character;
    LtEsbusRequest answers;
    const char *text;
} meanings[] = {
    {LT_ESBUS_ACK, LT_ESBUS_REQUEST_POLL, "ACK: available"},
    {LT_ESBUS_ACK, LT_ESBUS_REQUEST_BLOCK, "ACK: block received"},
    {LT_ESBUS_ACK, LT_ESBUS_REQUEST_TRIBUTARY_BLOCK, "ACK: block received"},
    {LT_ESBUS_ACK, LT_ESBUS_REQUEST_GROUP_ASSIGN, "ACK: groups changed"},
    {LT_ESBUS_ACK, LT_ESBUS_REQUEST_ESC, "ACK: in non-standard mode"},
    {LT_ESBUS_NAK, LT_ESBUS_REQUEST_POLL, "NAK: had an error since the last poll"},
    {LT_ESBUS_NAK, LT_ESBUS_REQUEST_BLOCK, "NAK: block refused"},
    {LT_ESBUS_NAK, LT_ESBUS_REQUEST_GROUP_BLOCK, "NAK: block refused"},
    {LT_ESBUS_NAK, LT_ESBUS_REQUEST_TRIBUTARY_BLOCK, "NAK: block refused"},
    {LT_ESBUS_BSY, ANY_REQUEST, "BSY: busy"},
    {LT_ESBUS_RST, ANY_REQUEST, "RST: powered up or reset since the last poll"},
    {LT_ESBUS_SVC, ANY_REQUEST, "SVC: has a message to send"},
    {LT_ESBUS_TEN, LT_ESBUS_REQUEST_NONE, "TEN: send your message"},
    {LT_ESBUS_ESC, LT_ESBUS_REQUEST_NONE, "ESC: go to non-standard mode"},
};

static const char *describe_character(const LtEsbusPacket *packet) {
    uint8_t character = packet->read.data[0];
    for (size_t i = 0; i < G_N_ELEMENTS(meanings); i++)
        if (meanings[i].character == character &&
            (meanings[i].answers == ANY_REQUEST || meanings[i].answers == packet->read.element.hint.answers))
            return meanings[i].text;
    const char *name = try_val_to_str(character, lt_esbus_character_names);
    return name ? name : wmem_strdup_printf(packet->pinfo->pool, "Character %02X", character);
}

static const char *describe_address(const LtEsbusPacket *packet) {
    uint16_t address = lt_esbus_address(packet->read.data[0], packet->read.data[1]);
    if (address == LT_ESBUS_ALL_CALL)
        return "Select all (all-call)";
    return wmem_strdup_printf(packet->pinfo->pool, lt_esbus_is_poll(address) ? "Poll %s" : "Select %s",
                              lt_esbus_label(packet, lt_esbus_select_address(address)));
}

static const char *describe_assignment(const LtEsbusPacket *packet) {
    if (packet->read.element.length < 2)
        return "GRP";
    uint8_t byte = packet->read.data[1];
    const char *verb = byte & ESBUS_GROUP_JOIN ? "join" : "leave";
    if (byte & ESBUS_GROUP_NUMBER)
        return wmem_strdup_printf(packet->pinfo->pool, "GRP: %s group %d", verb, byte & ESBUS_GROUP_NUMBER);
    return wmem_strdup_printf(packet->pinfo->pool, "GRP: %s all groups", verb);
}

static const char *describe_bytes(const LtEsbusPacket *packet, const char *what, size_t at, size_t length) {
    enum { MOST_SHOWN = 16 };
    wmem_strbuf_t *text = wmem_strbuf_new(packet->pinfo->pool, what);
    for (size_t i = 0; i < MIN(length, MOST_SHOWN); i++)
        wmem_strbuf_append_printf(text, i ? " %02X" : ": %02X", packet->read.data[at + i]);
    if (length > MOST_SHOWN)
        wmem_strbuf_append_printf(text, " " LT_ELLIPSIS " (%zu bytes)", length);
    return wmem_strbuf_get_str(text);
}

const char *lt_esbus_describe(const LtEsbusPacket *packet) {
    const LtEsbusElement *element = &packet->read.element;
    switch (element->kind) {
    case LT_ESBUS_BREAK:
        return "BREAK";
    case LT_ESBUS_ADDRESS:
        return describe_address(packet);
    case LT_ESBUS_CHARACTER:
        return describe_character(packet);
    case LT_ESBUS_GROUP_ASSIGN:
        return describe_assignment(packet);
    case LT_ESBUS_BLOCK:
    case LT_ESBUS_BARE_BLOCK:
        return describe_bytes(packet, "Block", packet->read.block.count_at + 1, packet->read.block.data_length);
    case LT_ESBUS_ESCAPED:
        return describe_bytes(packet, "Non-standard data", 0, element->length);
    case LT_ESBUS_FRAGMENT:
        return describe_bytes(packet, "Part of an element that was not all recorded", 0, element->length);
    default:
        return describe_bytes(packet, element->hint.cut_short ? "Half an address" : "Stray bytes", 0, element->length);
    }
}

void lt_esbus_name_ends(const LtEsbusPacket *packet) {
    const LtEsbusHint *hint = &packet->read.element.hint;
    packet_info *pinfo = packet->pinfo;
    bool to_all = packet->read.element.kind == LT_ESBUS_BREAK;
    const char *far_end = to_all ? "All" : "Tributary";
    if (!to_all && hint->tributary)
        far_end = lt_esbus_format_address(pinfo->pool, hint->tributary, packet->read.links.lone_device);
    if (hint->from_tributary)
        lt_set_ends(pinfo, far_end, ESBUS_CONTROLLER);
    else
        lt_set_ends(pinfo, ESBUS_CONTROLLER, far_end);
    if (!to_all && hint->tributary && !g_str_equal(far_end, "All"))
        lt_label_end(hint->from_tributary ? &pinfo->src : &pinfo->dst, lt_esbus_label(packet, hint->tributary));
}

/* A tally has more than one status only from doubtful answers. */
uint8_t lt_esbus_tally_status(const LtTally *tally) {
    size_t commonest = 0;
    for (size_t i = 1; i < LT_ESBUS_STATUS_COUNT; i++)
        if (tally->statuses[i] > tally->statuses[commonest])
            commonest = i;
    return tally->statuses[commonest] ? (uint8_t)(LT_ESBUS_ACK + commonest) : 0;
}

const char *lt_esbus_tally_outcome(const LtTally *tally) {
    if (tally->misses)
        return "silent";
    return val_to_str_const(lt_esbus_tally_status(tally), lt_esbus_character_names,
                            tally->doubtful_misses ? "in doubt" : "polled");
}

/* "Folded 57 unchanged poll cycles in 0.750 s: 8284 BSY, F0A8 silent, 4 tributaries available" */
const char *lt_esbus_describe_summary(const LtEsbusPacket *packet, const LtSummary *summary) {
    wmem_strbuf_t *text = wmem_strbuf_new(packet->pinfo->pool, "Folded ");
    uint64_t count = summary->cycles ? summary->cycles : summary->packets;
    wmem_strbuf_append_printf(text, "%" PRIu64 " unchanged %s%s", count, summary->cycles ? "poll cycle" : "packet",
                              count == 1 ? "" : "s");
    if (packet->read.carrier->packet->link.timed)
        wmem_strbuf_append_printf(text, " in %.3f s", (double)summary->duration / (double)LT_SECOND);

    const char *separator = ": ";
    size_t ordinary = 0;
    for (const LtTally *tally = summary->tallies; tally < summary->tallies + summary->tally_count; tally++) {
        if (!tally->misses &&
            (lt_esbus_tally_status(tally) ? lt_esbus_tally_status(tally) == LT_ESBUS_ACK : !tally->doubtful_misses)) {
            ordinary += tally->address != 0;
            continue;
        }
        wmem_strbuf_append_printf(text, "%s%s %s", separator, lt_esbus_label(packet, (uint16_t)tally->address),
                                  lt_esbus_tally_outcome(tally));
        separator = ", ";
    }
    if (ordinary)
        wmem_strbuf_append_printf(text, "%s%zu %s %s", separator, ordinary, ordinary == 1 ? "tributary" : "tributaries",
                                  lt_esbus_is_one_sided(&packet->read) ? "polled" : "available");
    return wmem_strbuf_get_str(text);
}
