/* SPDX-License-Identifier: GPL-2.0-or-later
 * Who may be connected, and when. */
#include "capture/source/calls.h"

#include "capture/os/socket.h"
#include "capture/source/listen.h"

/* TCP does not tell a program that has left from one that has half-closed and awaits its reply. The equipment gets
 * this long to begin that reply, and this long a pause in it, before the next program is let in. */
#define REPLY_PATIENCE (500 * LT_MILLISECOND)
#define REPLY_PAUSE (100 * LT_MILLISECOND)
/* A serial line cannot close, so a program that has half-closed is hung up on after this much silence. */
#define LAST_SILENCE (5 * LT_SECOND)
/* A caller that waited longer might have given up what it has sent. */
#define LONGEST_WAIT LT_SECOND
#define LONGEST_DRAIN (500 * LT_MILLISECOND)
/* A server that takes one connection needs a moment to see that the last has closed. */
#define REDIAL_PAUSE (50 * LT_MILLISECOND)
#define REFUSAL_INTERVAL LT_SECOND

static bool listens(const LtSource *source) {
    return source && source->kind == &lt_listen_kind;
}

/* An RFC 2217 server is not: it stands for a serial port. */
static bool is_plain_tcp(const LtSource *source) {
    return listens(source) || source->kind == &lt_tcp_kind;
}

static LtSource *far_end(const LtCalls *calls, LtLine line) {
    return calls->relayed ? calls->sources[lt_other_line(line)] : NULL;
}

static bool is_tcp_throughout(const LtCalls *calls) {
    return calls->relayed && is_plain_tcp(calls->sources[LT_LINE_A]) && is_plain_tcp(calls->sources[LT_LINE_B]);
}

/* Whether a line's connection lasts only as long as the far end's. */
static bool depends_on_far_end(const LtCalls *calls, LtLine line) {
    const LtSource *far = far_end(calls, line);
    return is_tcp_throughout(calls) || (far && listens(calls->sources[line]) && !far->kind->hosts);
}

static LtTime now_of(const LtCalls *calls) {
    return lt_feed_now(calls->feed);
}

static LtTime since_read(const LtSource *source) {
    return lt_clock_now(source->context->clock) - source->read_at;
}

bool lt_calls_may_connect(const LtCalls *calls, LtLine line) {
    const LtSource *far = far_end(calls, line);
    const LtCall *far_call = &calls->of[lt_other_line(line)];
    if (far_call->draining_until)
        return false;
    if (!depends_on_far_end(calls, line) || far->kind->hosts)
        return true;
    if (listens(calls->sources[line]))
        return far->connected && !far_call->unheard;
    return far->connected || !calls->of[line].dismissed;
}

bool lt_calls_put_through(LtCalls *calls, LtLine from) {
    LtLine line = lt_other_line(from);
    LtSource *to = calls->sources[line];
    if (!to->connected && to->kind->hosts && lt_calls_may_connect(calls, line))
        lt_source_reconnect(to);
    calls->of[from].unheard |= !to->connected && listens(to) && is_tcp_throughout(calls);
    return to->connected;
}

static void forget_connection(LtCall *call, bool dismissed) {
    *call = (LtCall){.dismissed = dismissed, .called_at = call->called_at, .quiet_until = call->quiet_until};
}

static void dismiss(LtCalls *calls, LtLine line) {
    LtSource *source = calls->sources[line];
    lt_source_hang_up(source, source->kind->hosts ? 0 : REDIAL_PAUSE);
    forget_connection(&calls->of[line], true);
}

/* What the far end has already sent is recorded, and reaches no later connection. */
static void leave_far_end(LtCalls *calls, LtLine line) {
    const LtSource *far = far_end(calls, line);
    LtCall *far_call = &calls->of[lt_other_line(line)];
    if (!far || !far->connected)
        return;
    far_call->doomed = depends_on_far_end(calls, lt_other_line(line));
    if (far_call->doomed || far->readiness.readable)
        far_call->draining_until = now_of(calls) + LONGEST_DRAIN;
}

bool lt_calls_note_end(LtCalls *calls, LtLine line) {
    LtSource *source = calls->sources[line];
    LtCall *call = &calls->of[line];
    bool follows = call->doomed || (is_tcp_throughout(calls) && calls->of[lt_other_line(line)].closed);
    if (!follows && !call->closed && calls->relayed && listens(source))
        lt_feed_event(calls->feed, line, LT_NOTICE_HUNG_UP, "The program on %s closed its connection.", source->name);
    call->closed = !follows;
    if (source->connected)
        return !follows;
    leave_far_end(calls, line);
    if (follows)
        dismiss(calls, line);
    else
        forget_connection(call, false);
    return !follows;
}

/* This and the steps below return whether they have changed a connection. */
static bool finish_draining(LtCalls *calls, LtLine line) {
    LtCall *call = &calls->of[line];
    if (!call->draining_until || (calls->sources[line]->readiness.readable && now_of(calls) < call->draining_until))
        return false;
    call->draining_until = 0;
    if (call->doomed)
        dismiss(calls, line);
    return true;
}

static bool end_call(LtCalls *calls, LtLine line) {
    dismiss(calls, line);
    leave_far_end(calls, line);
    return true;
}

/* A program's half-close is passed on late, since many servers close at once when they get one, and never reply. */
static bool pass_half_close(LtCalls *calls, LtLine line) {
    const LtSource *source = calls->sources[line];
    const LtSource *far = far_end(calls, line);
    LtCall *far_call = &calls->of[lt_other_line(line)];
    if (!source->half_closed || calls->of[line].doomed || far->outgoing->len || far_call->shut)
        return false;
    if (!far->connected)
        return end_call(calls, line);
    if (!is_tcp_throughout(calls)) {
        LtTime busy_at = MAX(source->read_at, MAX(source->connected_at, far->read_at));
        return now_of(calls) - busy_at >= LAST_SILENCE && !source->outgoing->len && end_call(calls, line);
    }
    if (listens(source) && since_read(source) < REPLY_PATIENCE)
        return false;
    far_call->shut = true;
    lt_socket_half_close(far->channel);
    return false;
}

static bool refuse(LtCalls *calls, LtLine line, const char *reason, const char *remedy) {
    LtCall *call = &calls->of[line];
    g_autofree char *caller = lt_listen_refuse(calls->sources[line]);
    if (!caller || now_of(calls) < call->quiet_until)
        return caller != NULL;
    call->quiet_until = now_of(calls) + REFUSAL_INTERVAL;
    lt_feed_event(calls->feed, line, LT_NOTICE_REFUSED,
                  "%s refused a connection from %s, since %s. Nothing that it sent was used. %s",
                  calls->sources[line]->name, caller, reason, remedy);
    return true;
}

/* Whether the program is sure to be there still: its close would come after any bytes that are unread. */
static bool is_staying(const LtSource *source) {
    char byte = 0;
    return lt_socket_peek(source->channel, &byte, 1) == LT_CHANNEL_NOT_YET;
}

static bool has_had_its_reply(const LtCalls *calls, LtLine line) {
    const LtSource *source = calls->sources[line];
    const LtSource *far = far_end(calls, line);
    if (far->outgoing->len)
        return false;
    return now_of(calls) - calls->of[line].called_at >= REPLY_PATIENCE || since_read(source) >= REPLY_PATIENCE ||
           (far->read_at > source->read_at && since_read(far) >= REPLY_PAUSE);
}

static bool has_waited_too_long(const LtCalls *calls, LtLine line) {
    return now_of(calls) - MAX(calls->of[line].called_at, calls->sources[line]->connected_at) >= LONGEST_WAIT;
}

static bool answer_while_busy(LtCalls *calls, LtLine line) {
    const LtSource *source = calls->sources[line];
    const LtSource *far = far_end(calls, line);
    if (calls->of[line].doomed)
        return false;
    if (far && (far->half_closed || (source->half_closed && has_had_its_reply(calls, line))))
        return end_call(calls, line);
    if (!is_staying(source) && !has_waited_too_long(calls, line))
        return false;
    return refuse(calls, line, "another program is connected", "Close one of the two programs.");
}

/* The caller gets a connection to the equipment of which it has missed nothing, such as a greeting, or gets none. */
static bool answer_while_free(LtCalls *calls, LtLine line) {
    LtSource *far = far_end(calls, line);
    LtCall *call = &calls->of[line];
    const LtCall *far_call = &calls->of[lt_other_line(line)];
    if (!far || far->kind->hosts || far_call->draining_until || lt_calls_may_connect(calls, line))
        return false;
    if (far->connected) {
        dismiss(calls, lt_other_line(line));
        return true;
    }
    if (!call->hurried) {
        call->hurried = true;
        call->called_at = now_of(calls);
        far->unreachable = false;
        far->retry_at = MIN(far->retry_at, now_of(calls) + REDIAL_PAUSE);
        return true;
    }
    if (!far->unreachable && !has_waited_too_long(calls, line))
        return false;
    /* The next caller gets a try of its own, since the equipment may be back by then. */
    call->hurried = has_waited_too_long(calls, line);
    return refuse(calls, line, "the equipment is not connected", "Check the equipment and its cable.");
}

static bool answer(LtCalls *calls, LtLine line) {
    LtSource *source = calls->sources[line];
    LtCall *call = &calls->of[line];
    bool due = false;
    while (lt_listen_has_caller(source)) {
        if (!call->called_at)
            call->called_at = now_of(calls);
        if (!(source->connected ? answer_while_busy(calls, line) : answer_while_free(calls, line)))
            return due;
        due = true;
    }
    call->called_at = 0;
    call->hurried = false;
    return due;
}

bool lt_calls_tend(LtCalls *calls) {
    bool due = false;
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        LtSource *source = calls->sources[line];
        if (listens(source))
            due |= answer(calls, line);
        if (!calls->relayed)
            continue;
        calls->of[line].dismissed &= !source->connected;
        due |= finish_draining(calls, line);
        due |= pass_half_close(calls, line);
    }
    return due;
}

bool lt_calls_allow_half_close(const LtCalls *calls, LtLine line) {
    const LtSource *far = far_end(calls, line);
    return far && far->connected && (listens(calls->sources[line]) || is_tcp_throughout(calls));
}
