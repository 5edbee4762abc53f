/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds a capture's TCP connections, and numbers them as Wireshark's tcp.stream does. */
#include "capture/import/finder.h"
#include "capture/import/tcp/connection.h"
#include "capture/source/telnet.h"

#include <string.h>

#define MOST_CONNECTIONS 100000
/* Without a SYN, the first byte is the lowest of those in this many segments. */
#define SEGMENTS_TO_SETTLE 64

typedef struct {
    bool synchronised; /* its SYN was seen */
    unsigned segments; /* with data */
    uint32_t highest;
    uint64_t bytes;
    uint8_t greeting[LT_GREETING_SIZE];
    size_t greeted;
} Progress;

/* Its senders are in the order of their ends until it is listed. */
typedef struct {
    LtTcpConnection connection;
    Progress progress[2];
    int client; /* which sender, or -1 */
} Stream;

typedef struct {
    GPtrArray *streams;
    GTree *latest; /* the last stream between each two ends */
    uint64_t segments;
} Streams;

static int compare_ends(const void *one, const void *other) {
    const LtTcpSender *a = ((const Stream *)one)->connection.senders, *b = ((const Stream *)other)->connection.senders;
    int order = memcmp(&a[0].end, &b[0].end, sizeof a->end);
    return order ? order : memcmp(&a[1].end, &b[1].end, sizeof a->end);
}

static void *start(void) {
    Streams *self = g_new(Streams, 1);
    *self = (Streams){g_ptr_array_new_with_free_func(g_free), g_tree_new(compare_ends), 0};
    return self;
}

static void free_streams(void *user) {
    Streams *self = user;
    g_tree_unref(self->latest);
    g_ptr_array_unref(self->streams);
    g_free(self);
}

static bool connects_again(const Stream *stream, int side, const LtTcpSegment *segment) {
    const LtTcpSender *sender = &stream->connection.senders[side];
    return segment->flags & LT_TCP_SYN && sender->heard && segment->sequence != sender->first;
}

/* A keep-alive probe repeats the last byte's number, with no data or with a NUL (RFC 9293, 3.8.4). */
static bool may_be_probe(const LtTcpSegment *segment) {
    return segment->length == 1 && !segment->data[0] && !(segment->flags & LT_TCP_PUSH);
}

static void follow_sender(LtTcpSender *sender, Progress *progress, const LtTcpSegment *segment) {
    uint32_t from = segment->sequence, end = from + (uint32_t)(segment->length + segment->missing);
    bool has_data = end != from && (progress->synchronised || progress->segments || !may_be_probe(segment));
    if (!progress->synchronised && !progress->segments) {
        progress->synchronised = segment->flags & LT_TCP_SYN;
        sender->first = progress->highest = has_data ? from : end;
    } else if (has_data && !progress->synchronised && progress->segments < SEGMENTS_TO_SETTLE &&
               lt_tcp_past(from, sender->first) < 0 && !may_be_probe(segment)) {
        progress->bytes += sender->first - from;
        sender->first = from;
        progress->greeted = 0;
    }
    sender->heard = true;
    if (!has_data)
        return;
    progress->segments += progress->segments < SEGMENTS_TO_SETTLE;
    if (lt_tcp_past(end, progress->highest) > 0) {
        progress->bytes += end - progress->highest;
        progress->highest = end;
    }
    size_t at = sender->first + (uint32_t)progress->greeted - from;
    while (progress->greeted < LT_GREETING_SIZE && at < segment->length)
        progress->greeting[progress->greeted++] = segment->data[at++];
    sender->telnet = lt_telnet_greeting(progress->greeting, progress->greeted) == LT_GREETING_TELNET;
}

static bool see(void *user, const LtPcapPacket *packet, GError **error) {
    Streams *self = user;
    LtTcpSegment segment;
    if (!lt_tcp_segment_parse(packet, &segment))
        return true;
    int side = memcmp(&segment.from, &segment.to, sizeof segment.to) > 0;
    Stream key = {.connection.first_segment = ++self->segments, .client = -1};
    key.connection.senders[side].end = segment.from;
    key.connection.senders[!side].end = segment.to;
    Stream *stream = g_tree_lookup(self->latest, &key);
    if (!stream || connects_again(stream, side, &segment)) {
        if (self->streams->len == MOST_CONNECTIONS)
            return lt_log_fail(error,
                               "there are more than the limit of %d TCP connections; pick out the serial "
                               "server's with tshark -Y tcp.port==PORT -w FILE",
                               MOST_CONNECTIONS);
        stream = g_memdup2(&key, sizeof key);
        g_ptr_array_add(self->streams, stream);
        g_tree_replace(self->latest, stream, stream);
    }
    stream->connection.last_segment = self->segments;
    if (segment.flags & LT_TCP_SYN && stream->client < 0)
        stream->client = segment.flags & LT_TCP_ACK ? !side : side;
    if (!(segment.flags & LT_TCP_RST))
        follow_sender(&stream->connection.senders[side], &stream->progress[side], &segment);
    return true;
}

static LtCandidate candidate_of(const Stream *stream, guint number, bool named) {
    const LtTcpSender *senders = stream->connection.senders;
    int client = stream->client >= 0 ? stream->client : senders[1].end.port > senders[0].end.port;
    LtTcpConnection connection = stream->connection;
    connection.senders[LT_LINE_A] = senders[client];
    connection.senders[LT_LINE_B] = senders[!client];
    g_autofree char *from = lt_tcp_end_describe(&senders[client].end), *to = lt_tcp_end_describe(&senders[!client].end);
    LtCandidate candidate = {.option = g_strdup_printf("--stream %u", number),
                             .description = g_strdup_printf("TCP from %s to %s", from, to),
                             .bytes = stream->progress[0].bytes + stream->progress[1].bytes,
                             .named = named,
                             .format = &lt_format_tcp,
                             .state = lt_tcp_connection_state(&connection)};
    if (stream->client < 0)
        candidate.assumption = g_strdup_printf("the connection's start was not captured, so %s, with the higher port, "
                                               "is taken as the client and line A; --swap exchanges the lines",
                                               from);
    return candidate;
}

static bool list(void *user, const LtImportChoice *choice, GArray *candidates, G_GNUC_UNUSED GError **error) {
    const Streams *self = user;
    for (guint i = 0; i < self->streams->len; i++) {
        LtCandidate candidate = candidate_of(self->streams->pdata[i], i, choice->by_stream && choice->stream == i);
        g_array_append_val(candidates, candidate);
    }
    return true;
}

const LtFinder lt_finder_tcp = {lt_tcp_segment_takes, start, see, list, free_streams};
