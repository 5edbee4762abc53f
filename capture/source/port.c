/* SPDX-License-Identifier: GPL-2.0-or-later
 * A serial port as a source. A USB adapter is found again by what it is, since its name may change. */
#include "capture/source/ports.h"
#include "capture/source/source.h"
#include "capture/source/tty.h"

#include <sys/stat.h>

/* A line that has carried a byte this recently is taken to be busy. */
#define BUSY_SPAN (500 * LT_MILLISECOND)
#define GOOD_LATENCY (2 * LT_MILLISECOND)

typedef struct {
    LtSource source;
    LtTty *tty;
    LtEscape escape;
    LtLineCounts early; /* counted during the last read, for bytes that it did not hold */
    GPtrArray *ports;   /* as they were at the last connection */
    const LtPort *port; /* among them, or NULL */
    bool anonymous, pseudo;
    struct stat link; /* of the user's path, at the last connection */
} Port;

/* The number of a pseudo-terminal soon goes to someone else's, so only a link that was made anew is followed. */
static bool is_new_link(const Port *self) {
    struct stat link;
    return lstat(self->source.name, &link) == 0 && S_ISLNK(link.st_mode) &&
           (link.st_ino != self->link.st_ino || link.st_ctim.tv_sec != self->link.st_ctim.tv_sec ||
            link.st_ctim.tv_nsec != self->link.st_ctim.tv_nsec);
}

/* NULL while the port is away. */
static const char *path_to_open(const Port *self, const GPtrArray *ports) {
    if (self->port && *self->port->model) {
        const LtPort *port = lt_ports_find_again(ports, self->port, self->anonymous);
        return port ? port->device : NULL;
    }
    return self->pseudo && !is_new_link(self) ? NULL : self->source.name;
}

static void adopt(Port *self, GPtrArray *ports, LtPort *port) {
    LtSource *source = &self->source;
    g_clear_pointer(&self->ports, g_ptr_array_unref);
    self->ports = g_ptr_array_ref(ports);
    self->port = port;
    self->anonymous |= lt_ports_is_anonymous(ports, port);
    source->device = g_str_equal(port->device, source->name) ? NULL : port->device;
    source->hides_breaks = port->breaks == LT_BREAK_NEVER;
    lt_port_check_timer(port);
    source->latency = lt_port_latency(port, &source->serial);
    if (port->timer > GOOD_LATENCY)
        lt_source_notice(source, LT_NOTICE_HIGH_LATENCY,
                         "The latency of %s could not be lowered from %d ms, so times are less exact. As root, write 1 "
                         "to %s, or use another adapter.",
                         source->name, (int)(port->timer / LT_MILLISECOND), port->timer_file);
}

static LtConnect port_connect(LtSource *source, LtTime now G_GNUC_UNUSED, GError **error) {
    Port *self = (Port *)source;
    g_autoptr(GPtrArray) ports = lt_ports_list("");
    const char *path = path_to_open(self, ports);
    self->tty = path ? lt_tty_open(path, &source->serial, source->context->transmits, error) : NULL;
    if (!self->tty)
        return LT_CONNECT_FAILED;
    source->fd = lt_tty_fd(self->tty);
    source->hides_breaks = self->pseudo = lt_tty_is_pseudo(self->tty);
    self->escape = LT_ESCAPE_NONE;
    self->early = (LtLineCounts){0};
    lstat(source->name, &self->link);
    LtPort *port = lt_ports_find(ports, path);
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
}

static void port_decode(LtSource *source, const uint8_t *raw, size_t length, LtChunk *chunk) {
    Port *self = (Port *)source;
    lt_marks_decode(&self->escape, raw, length, chunk);
    LtLineCounts counted = lt_tty_count(self->tty);
    if (counted.overruns)
        lt_source_notice(source, LT_NOTICE_OVERRUN,
                         "Overrun on line %s: %s was not read in time, and bytes were lost about here. Give the "
                         "adapter a USB port of its own, or the computer less to do.",
                         lt_line_name(source->line), source->name);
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
    if (self->port)
        source->latency = lt_port_latency(self->port, &source->serial);
    return lt_tty_set(self->tty, &source->serial, error);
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
};
