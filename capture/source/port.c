/* SPDX-License-Identifier: GPL-2.0-or-later
 * A serial port as a source. A USB adapter is found again by what it is, since its name may change. */
#include "capture/os/ports.h"
#include "capture/os/tty.h"
#include "capture/source/in-band.h"
#include "capture/source/marks.h"
#include "capture/source/source.h"

/* A line that has carried a byte this recently is taken to be busy. */
#define BUSY_SPAN (500 * LT_MILLISECOND)
#define GOOD_TIMER (2 * LT_MILLISECOND)
#define GOOD_UART_LATENCY (16 * LT_MILLISECOND)
/* The least time between two notices of counted errors. */
#define TELLING_INTERVAL LT_SECOND

typedef struct {
    LtSource source;
    LtTty *tty;
    LtEscape escape;
    LtInBand in_band;
    LtLineCounts early; /* counted during the last read, for bytes that it did not hold */
    LtErrorSupport errors;
    unsigned untold; /* errors that the driver has counted and not marked */
    LtTime tell_at;
    GPtrArray *ports; /* as they were at the last connection */
    LtPort *port;     /* among them, or NULL */
    bool anonymous, pseudo;
    char *link_stamp; /* of the user's path, at the last connection */
} Port;

/* The number of a pseudo-terminal soon goes to someone else's, so only a link that was made anew is followed. */
static bool is_new_link(const Port *self) {
    g_autofree char *stamp = lt_port_link_stamp(self->source.name);
    return stamp && g_strcmp0(stamp, self->link_stamp) != 0;
}

/* NULL while the port is away. */
static const char *path_to_open(const Port *self, const GPtrArray *ports) {
    if (self->port && *self->port->model) {
        const LtPort *port = lt_ports_find_again(ports, self->port, self->anonymous);
        return port ? port->device : NULL;
    }
    return self->pseudo && !is_new_link(self) ? NULL : self->source.name;
}

static void tell_high_latency(LtSource *source, const LtPort *port) {
    if (port->trigger ? port->trigger == 1 || source->latency <= GOOD_UART_LATENCY : port->timer <= GOOD_TIMER)
        return;
    g_autofree char *lowering = lt_port_latency_remedy(port);
    g_autofree char *remedy = lowering ? g_strconcat(lowering, ", or use", NULL) : g_strdup("Use");
    lt_source_notice(source, LT_NOTICE_HIGH_LATENCY,
                     "The latency of %s could not be lowered from %d ms, so times are less exact. %s another adapter.",
                     source->name, (int)(source->latency / LT_MILLISECOND), remedy);
}

static void adopt(Port *self, GPtrArray *ports, LtPort *port) {
    LtSource *source = &self->source;
    g_clear_pointer(&self->ports, g_ptr_array_unref);
    self->ports = g_ptr_array_ref(ports);
    self->port = port;
    self->anonymous |= lt_ports_is_anonymous(ports, port);
    source->device = g_str_equal(port->device, source->name) ? NULL : port->device;
    source->hides_breaks |= port->breaks == LT_BREAK_NEVER;
    lt_port_check_latency(port);
    source->latency = lt_port_latency(port, &source->serial);
    tell_high_latency(source, port);
}

static LtConnect port_connect(LtSource *source, LtTime now G_GNUC_UNUSED, GError **error) {
    Port *self = (Port *)source;
    g_autoptr(GPtrArray) ports = lt_ports_list("");
    const char *path = path_to_open(self, ports);
    if (!path)
        return LT_CONNECT_FAILED;
    LtPort *port = lt_ports_find(ports, path);
    self->errors = port ? port->errors : LT_ERRORS_MARKED;
    LtTtyUse use = {.transmit = source->context->transmits, .marks = self->errors != LT_ERRORS_UNSAFE};
    self->tty = lt_tty_open(path, &source->serial, use, error);
    if (!self->tty)
        return LT_CONNECT_FAILED;
    source->channel = lt_tty_channel(self->tty);
    self->pseudo = lt_tty_is_pseudo(self->tty);
    LtTtyMarks marks = lt_tty_marks(self->tty);
    source->hides_breaks = self->pseudo || marks == LT_TTY_PLAIN;
    if (marks != LT_TTY_PARMRK)
        self->errors = marks == LT_TTY_IN_BAND ? LT_ERRORS_MARKED : LT_ERRORS_COUNTED;
    self->escape = LT_ESCAPE_NONE;
    self->in_band = (LtInBand){0};
    self->early = (LtLineCounts){0};
    g_free(self->link_stamp);
    self->link_stamp = lt_port_link_stamp(source->name);
    if (port)
        adopt(self, ports, port);
    return LT_CONNECT_DONE;
}

static void port_disconnect(LtSource *source) {
    bool busy = source->read_at && lt_clock_now(source->context->clock) - source->read_at < BUSY_SPAN;
    lt_tty_close(((Port *)source)->tty, busy);
}

static void port_clear(LtSource *source) {
    g_clear_pointer(&((Port *)source)->ports, g_ptr_array_unref);
    g_free(((Port *)source)->link_stamp);
}

static void tell_counted_errors(Port *self, const LtLineCounts *counted) {
    LtSource *source = &self->source;
    /* A BREAK has no stop bit, and may be counted as an error too. */
    unsigned errors = MAX(counted->parity, counted->framing);
    self->untold += errors - MIN(errors, counted->breaks);
    if (!self->untold || source->notices[LT_NOTICE_COUNTED_ERRORS])
        return;
    LtTime now = lt_clock_now(source->context->clock);
    if (now < self->tell_at)
        return;
    lt_source_notice(source, LT_NOTICE_COUNTED_ERRORS,
                     "%s counted %u parity or framing error%s on line %s in the last second, and does not say in "
                     "which bytes. Check the line settings and the wiring.",
                     source->name, self->untold, self->untold == 1 ? "" : "s", lt_line_name(source->line));
    self->untold = 0;
    self->tell_at = now + TELLING_INTERVAL;
}

static void tell_overrun(LtSource *source) {
    lt_source_notice(source, LT_NOTICE_OVERRUN,
                     "Overrun on line %s: %s was not read in time, and bytes were lost about here. Give the "
                     "adapter a USB port of its own, or the computer less to do.",
                     lt_line_name(source->line), source->name);
}

/* What the driver has counted since the last call. Raises the notices for what no mark will show. */
static LtLineCounts count(Port *self) {
    LtLineCounts counted = lt_tty_count(self->tty);
    if (counted.overruns)
        tell_overrun(&self->source);
    if (self->errors != LT_ERRORS_MARKED)
        tell_counted_errors(self, &counted);
    return counted;
}

/* cdc-acm counts an error apart from the data, so perhaps after the last read. */
static void port_tend(LtSource *source, LtTime now G_GNUC_UNUSED) {
    if (((Port *)source)->errors != LT_ERRORS_MARKED)
        count((Port *)source);
}

static void port_decode(LtSource *source, const uint8_t *raw, size_t length, LtChunk *chunk) {
    Port *self = (Port *)source;
    LtTtyMarks marks = lt_tty_marks(self->tty);
    if (marks == LT_TTY_PARMRK)
        lt_marks_decode(&self->escape, raw, length, chunk);
    else if (marks == LT_TTY_PLAIN)
        for (size_t i = 0; i < length; i++)
            lt_chunk_add(chunk, raw[i], LT_MARK_NONE);
    else if (lt_in_band_decode(&self->in_band, raw, length, chunk))
        tell_overrun(source);
    LtLineCounts counted = count(self);
    if (marks != LT_TTY_PARMRK || self->errors != LT_ERRORS_MARKED)
        return;
    if (chunk->marked) {
        counted.breaks += self->early.breaks;
        counted.framing += self->early.framing;
        counted.parity += self->early.parity;
        lt_marks_weigh(chunk, &counted);
    }
    self->early = chunk->marked ? (LtLineCounts){0} : counted;
}

static bool port_tune(LtSource *source, GError **error) {
    Port *self = (Port *)source;
    bool set = lt_tty_set(self->tty, &source->serial, error);
    if (self->port) {
        lt_port_check_latency(self->port);
        source->latency = lt_port_latency(self->port, &source->serial);
    }
    return set;
}

const LtSourceKind lt_port_kind = {
    .prefix = "",
    .size = sizeof(Port),
    .latency = LT_MILLISECOND,
    .retry = 100 * LT_MILLISECOND,
    .connect = port_connect,
    .disconnect = port_disconnect,
    .clear = port_clear,
    .decode = port_decode,
    .tune = port_tune,
    .tend = port_tend,
};
