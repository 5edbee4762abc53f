/* SPDX-License-Identifier: GPL-2.0-or-later
 * Chooses what to read of a pcap or pcapng file: serial packets, a USB adapter or a TCP connection. */
#include "capture/core/stored.h"
#include "capture/import/finder.h"
#include "capture/import/sniffer.h"

#include <inttypes.h>

#define PACKETS_BETWEEN_REPORTS 16384
#define MOST_LISTED 20

static const LtFinder *const finders[] = {&lt_finder_usb, &lt_finder_tcp};

typedef struct {
    LtInput *input;
    const LtImportOptions *options;
    bool choosing; /* the user has named a device or a stream */
    void *found[G_N_ELEMENTS(finders)];
    GArray *candidates;
    const LtFormat *serial;
    int linktype;  /* of the first packet */
    GError *fault; /* that ended the file */
} Census;

static void candidate_clear(void *data) {
    LtCandidate *candidate = data;
    g_free(candidate->option);
    g_free(candidate->description);
    g_free(candidate->assumption);
    g_free(candidate->question);
    g_free(candidate->state);
}

static void census_clear(Census *self) {
    for (size_t i = 0; i < G_N_ELEMENTS(finders); i++)
        finders[i]->free(self->found[i]);
    g_array_unref(self->candidates);
    g_clear_error(&self->fault);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Census, census_clear)

static const LtFormat *serial_format(const LtPcapPacket *packet) {
    return lt_is_stored_packet(packet) ? &lt_format_stored : lt_sniffer_format(packet);
}

/* Stops at the first serial packet, unless the user wants something else. */
static bool look_through(Census *self, GError **error) {
    g_autoptr(LtPcap) pcap = lt_pcap_open(self->input, error);
    if (!pcap)
        return false;
    LtPcapPacket packet;
    uint64_t count = 0;
    while (!self->serial && lt_pcap_next(pcap, &packet, &self->fault)) {
        self->linktype = count++ ? self->linktype : packet.linktype;
        self->serial = self->choosing ? NULL : serial_format(&packet);
        for (size_t i = 0; i < G_N_ELEMENTS(finders); i++) {
            if (finders[i]->takes(packet.linktype) && !finders[i]->see(self->found[i], &packet, error)) {
                g_prefix_error(error, "%s: packet %" PRIu64 ": ", lt_input_name(self->input), packet.number);
                return false;
            }
        }
        if (count % PACKETS_BETWEEN_REPORTS == 0 && self->options->surveying)
            self->options->surveying(self->options->user);
    }
    if (!count) {
        self->linktype = lt_pcap_linktype(pcap);
        bool stored = self->linktype < 0 || self->linktype == LT_STORED_LINK_TYPE;
        self->serial = stored ? &lt_format_stored : lt_sniffer_format(&(LtPcapPacket){.linktype = self->linktype});
    }
    return true;
}

/* The likeliest to be wanted come first. */
static int compare(const void *one, const void *other) {
    const LtCandidate *a = one, *b = other;
    if (a->named != b->named)
        return b->named - a->named;
    if (!a->bytes != !b->bytes)
        return !a->bytes - !b->bytes;
    if (a->doubtful != b->doubtful)
        return a->doubtful - b->doubtful;
    return (a->bytes < b->bytes) - (a->bytes > b->bytes);
}

static LtCandidate *candidate_at(const Census *self, guint index) {
    return index < self->candidates->len ? &g_array_index(self->candidates, LtCandidate, index) : NULL;
}

static bool rivals(const LtCandidate *first, const LtCandidate *other) {
    return other && other->named == first->named && (other->bytes || !first->bytes) &&
           (other->doubtful == first->doubtful || !first->bytes);
}

static void refuse_with_list(const Census *self, const char *why, GError **error) {
    const LtImportOptions *options = self->options;
    guint count = self->candidates->len;
    for (guint i = 0; options->remark && i < MIN(count, MOST_LISTED); i++) {
        const LtCandidate *candidate = candidate_at(self, i);
        g_autofree char *row =
            g_strdup_printf("%-15s %s, %" PRIu64 " byte%s", candidate->option, candidate->description, candidate->bytes,
                            candidate->bytes == 1 ? "" : "s");
        options->remark(options->user, row);
    }
    g_autofree char *cut =
        count > MOST_LISTED ? g_strdup_printf(", which has the %d busiest of %u", MOST_LISTED, count) : g_strdup("");
    lt_log_fail(error, "%s: %s; choose from the list above%s, as with %s", lt_input_name(self->input), why, cut,
                candidate_at(self, 0)->option);
}

static void refuse_empty(Census *self, GError **error) {
    const char *name = lt_input_name(self->input);
    if (self->fault)
        g_propagate_error(error, g_steal_pointer(&self->fault));
    else if (self->choosing)
        lt_log_fail(error, "%s: it holds no USB serial adapter and no TCP connection; leave out --device and --stream",
                    name);
    else if (self->linktype == LT_STORED_LINK_TYPE)
        lt_log_fail(
            error, "%s: packet 1: it is an exported PDU, and not linetap's; open the file in Wireshark as it is", name);
    else
        lt_log_fail(error,
                    "%s: it holds %s, with no serial packets, USB serial adapter or TCP connection; "
                    "open it in Wireshark as it is, where UDP is decoded too",
                    name, lt_pcap_describe(self->linktype));
}

static const LtFormat *take_candidate(Census *self, void **state, GError **error) {
    g_array_sort(self->candidates, compare);
    LtCandidate *first = candidate_at(self, 0);
    if (!first) {
        refuse_empty(self, error);
    } else if (self->choosing && !first->named) {
        refuse_with_list(self, "it does not hold what was asked for", error);
    } else if (rivals(first, candidate_at(self, 1))) {
        refuse_with_list(self, "it holds several adapters or connections", error);
    } else if (first->question) {
        lt_log_fail(error, "%s: %s", lt_input_name(self->input), first->question);
    } else {
        if (!self->choosing && self->candidates->len > 1)
            lt_import_remark(self->options, self->input, "reading %s (%s), since no other %s has traffic",
                             first->description, first->option,
                             candidate_at(self, 1)->bytes ? "known adapter" : "adapter or connection");
        if (first->assumption)
            lt_import_remark(self->options, self->input, "%s", first->assumption);
        *state = g_steal_pointer(&first->state);
        return first->format;
    }
    return NULL;
}

static const LtFormat *choose(LtInput *input, const LtImportOptions *options, void **state, GError **error) {
    g_auto(Census) self = {.input = input,
                           .options = options,
                           .choosing = options->choice.by_device || options->choice.by_stream,
                           .candidates = g_array_new(FALSE, FALSE, sizeof(LtCandidate))};
    g_array_set_clear_func(self.candidates, candidate_clear);
    for (size_t i = 0; i < G_N_ELEMENTS(finders); i++)
        self.found[i] = finders[i]->start();
    if (!look_through(&self, error))
        return NULL;
    if (self.serial)
        return self.serial;
    lt_input_seek(input, 0);
    for (size_t i = 0; i < G_N_ELEMENTS(finders); i++)
        if (!finders[i]->list(self.found[i], &options->choice, self.candidates, error))
            return NULL;
    return take_candidate(&self, state, error);
}

const LtFormat lt_format_capture = {.title = "a capture", .choose = choose};
