/* SPDX-License-Identifier: GPL-2.0-or-later
 * Follows the state of an ESbus through elements that are in wire order. */
#include "capture/protocols/esbus/search/bus.h"

static bool is_selected(const LtEsbusBus *bus) {
    return bus->state == LT_ESBUS_STATE_SELECT || bus->state == LT_ESBUS_STATE_GROUP_SELECT;
}

static bool is_character(const LtEsbusToken *token, LtEsbusCharacter character) {
    return token->kind == LT_ESBUS_CHARACTER && token->first == character;
}

void lt_esbus_lose_track(LtEsbusBus *bus) {
    *bus = (LtEsbusBus){.state = LT_ESBUS_STATE_UNKNOWN, .shows_breaks = bus->shows_breaks};
}

static void ask(LtEsbusBus *bus, LtEsbusRequest request, bool excused) {
    if (!is_selected(bus) && request != LT_ESBUS_REQUEST_POLL && bus->state != LT_ESBUS_STATE_UNKNOWN)
        return;
    bool of_group = lt_esbus_is_group(bus->tributary);
    bus->request = of_group ? LT_ESBUS_REQUEST_GROUP_BLOCK : request;
    bus->excused = excused || of_group || bus->unheeded || !bus->tributary;
    bus->overdue = LT_ESBUS_REQUEST_NONE;
}

static void end_wait(LtEsbusBus *bus, const LtEsbusToken *token, bool both_sides, LtEsbusHint *hint) {
    if (bus->request == LT_ESBUS_REQUEST_TRIBUTARY_BLOCK) {
        if (is_character(token, LT_ESBUS_ACK) || is_character(token, LT_ESBUS_NAK))
            hint->answers = bus->request;
        else if (!bus->excused) {
            hint->miss = LT_ESBUS_MISS_CERTAIN;
            hint->missed_request = bus->request;
            hint->missed = bus->tributary;
        }
    } else if (bus->request && !bus->excused && both_sides) {
        hint->miss = LT_ESBUS_MISS_CERTAIN;
        hint->missed_request = bus->overdue = bus->request;
        hint->missed = bus->overdue_from = bus->tributary;
    }
    if (bus->state == LT_ESBUS_STATE_POLL || bus->state == LT_ESBUS_STATE_ACTIVE) {
        bus->state = LT_ESBUS_STATE_ACTIVE;
        bus->tributary = 0;
    }
    bus->request = LT_ESBUS_REQUEST_NONE;
}

static void follow_address(LtEsbusBus *bus, uint16_t address, LtEsbusHint *hint) {
    uint16_t tributary = lt_esbus_select_address(address);
    hint->reselects = is_selected(bus) && tributary == bus->tributary;
    if (bus->only_awake && tributary != bus->only_awake && !is_selected(bus))
        hint->state = bus->state = LT_ESBUS_STATE_IDLE;
    bus->only_awake = hint->reselects || tributary == bus->only_awake ? tributary : 0;
    bus->unheeded = bus->state == LT_ESBUS_STATE_IDLE || (is_selected(bus) && !hint->reselects);
    if (!bus->shows_breaks && (bus->unheeded || hint->miss)) {
        hint->state = LT_ESBUS_STATE_UNKNOWN;
        bus->unheeded = false;
    }
    bus->tributary = tributary;
    if (lt_esbus_is_poll(address)) {
        bus->state = LT_ESBUS_STATE_POLL;
        ask(bus, LT_ESBUS_REQUEST_POLL, hint->reselects && bus->shows_breaks);
    } else {
        bus->state = lt_esbus_is_group(address) ? LT_ESBUS_STATE_GROUP_SELECT : LT_ESBUS_STATE_SELECT;
    }
}

static void follow_controller(LtEsbusBus *bus, const LtEsbusToken *token, LtEsbusHint *hint) {
    switch (token->kind) {
    case LT_ESBUS_BREAK:
        bus->shows_breaks = true;
        bus->state = LT_ESBUS_STATE_ACTIVE;
        bus->tributary = bus->only_awake = 0;
        break;
    case LT_ESBUS_ADDRESS:
        follow_address(bus, lt_esbus_address(token->first, token->second), hint);
        break;
    case LT_ESBUS_BLOCK:
        ask(bus, LT_ESBUS_REQUEST_BLOCK, token->incomplete);
        break;
    case LT_ESBUS_GROUP_ASSIGN:
        ask(bus, LT_ESBUS_REQUEST_GROUP_ASSIGN, token->incomplete);
        break;
    case LT_ESBUS_CHARACTER:
        if (token->first == LT_ESBUS_TEN)
            ask(bus, LT_ESBUS_REQUEST_TEN, false);
        if (token->first == LT_ESBUS_ESC && is_selected(bus)) {
            ask(bus, LT_ESBUS_REQUEST_ESC, false);
            bus->state = LT_ESBUS_STATE_ESCAPE;
        }
        break;
    case LT_ESBUS_ESCAPED:
        break;
    default:
        hint->tributary = is_selected(bus) ? bus->tributary : 0;
        lt_esbus_lose_track(bus);
        return;
    }
    hint->tributary = bus->tributary;
}

static void follow_tributary(LtEsbusBus *bus, const LtEsbusToken *token, LtEsbusHint *hint) {
    LtEsbusRequest request = bus->request;
    hint->tributary = bus->tributary;
    if (request != LT_ESBUS_REQUEST_TRIBUTARY_BLOCK)
        bus->request = LT_ESBUS_REQUEST_NONE;
    /* With nobody known to be selected, the request may have been a chance byte. */
    bool unfounded = !bus->tributary && request == LT_ESBUS_REQUEST_TEN && token->kind != LT_ESBUS_BLOCK;
    if (token->kind == LT_ESBUS_ESCAPED || unfounded)
        return;
    if (request && request != LT_ESBUS_REQUEST_TRIBUTARY_BLOCK) {
        hint->answers = request;
    } else if (bus->overdue && token->kind != LT_ESBUS_STRAY) {
        hint->answers = bus->overdue;
        hint->tributary = bus->overdue_from;
        hint->late = true;
        bus->overdue = LT_ESBUS_REQUEST_NONE;
        return;
    }

    bool refuses = request == LT_ESBUS_REQUEST_BLOCK && is_character(token, LT_ESBUS_NAK);
    if (bus->state == LT_ESBUS_STATE_POLL) {
        bus->state = LT_ESBUS_STATE_ACTIVE;
    } else if (bus->state == LT_ESBUS_STATE_SELECT && refuses) {
        bus->state = LT_ESBUS_STATE_IDLE;
    } else if (bus->state != LT_ESBUS_STATE_ACTIVE && token->kind != LT_ESBUS_CHARACTER) {
        bus->request = LT_ESBUS_REQUEST_TRIBUTARY_BLOCK;
        bus->excused =
            request != LT_ESBUS_REQUEST_TEN || token->kind != LT_ESBUS_BLOCK || token->incomplete || !bus->tributary;
    }
}

void lt_esbus_bus_step(LtEsbusBus *bus, const LtEsbusToken *token, bool both_sides, LtEsbusHint *hint) {
    if (!both_sides && bus->state == LT_ESBUS_STATE_POLL)
        end_wait(bus, token, false, hint);
    if (!both_sides && token->from_tributary)
        lt_esbus_lose_track(bus);
    hint->state = bus->state;
    hint->from_tributary = token->from_tributary;
    if (token->from_tributary) {
        follow_tributary(bus, token, hint);
    } else {
        end_wait(bus, token, both_sides, hint);
        follow_controller(bus, token, hint);
    }
    bus->enabled = !token->from_tributary && is_character(token, LT_ESBUS_TEN);
}

bool lt_esbus_tributary_sends(const LtEsbusBus *bus, uint8_t value) {
    if (value == 0 || lt_esbus_is_address_byte(value))
        return false;
    if (bus->request == LT_ESBUS_REQUEST_TRIBUTARY_BLOCK)
        return false;
    if (lt_esbus_is_status(value) || bus->request == LT_ESBUS_REQUEST_POLL)
        return true;
    return bus->enabled ? value != LT_ESBUS_TEN : bus->request && value > LT_ESBUS_TEN;
}
