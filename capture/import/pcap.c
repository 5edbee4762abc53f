/* SPDX-License-Identifier: GPL-2.0-or-later
 * Hands an input to libpcap, and puts its failures in plain words. */
#include "capture/import/pcap.h"

#include "capture/core/error.h"
#include "capture/import/clock.h"
#include "capture/import/margins.h"

#include <inttypes.h>
#include <pcap/pcap.h>
#include <string.h>

struct LtPcap {
    LtInputWatch watch;
    LtMargins *margins;
    GPtrArray *comments; /* of the last packet */
    pcap_t *handle;
    uint64_t count;
};

bool lt_pcap_is_magic(const uint8_t start[LT_PCAP_MAGIC_SIZE]) {
    static const uint32_t magics[] = {0xA1B2C3D4, 0xA1B23C4D, 0xA1B2CD34, 0x1A2B3C4D};
    /* pcapng starts with what could be blank rows, so its byte order mark decides. */
    uint32_t word;
    memcpy(&word, start + (memcmp(start, "\n\r\r\n", 4) == 0 ? 8 : 0), sizeof word);
    for (size_t i = 0; i < G_N_ELEMENTS(magics); i++)
        if (word == magics[i] || word == GUINT32_SWAP_LE_BE_CONSTANT(magics[i]))
            return true;
    return false;
}

static void see(void *margins, const void *bytes, size_t size) {
    lt_margins_feed(margins, bytes, size);
}

LtPcap *lt_pcap_open(LtInput *input, GError **error) {
    char why[PCAP_ERRBUF_SIZE] = "out of memory";
    lt_input_seek(input, 0);
    LtMargins *margins = lt_margins_new();
    g_autoptr(LtPcap) pcap = g_new(LtPcap, 1);
    *pcap = (LtPcap){
        .watch = {input, see, margins}, .margins = margins, .comments = g_ptr_array_new_with_free_func(g_free)};
    FILE *stream = lt_input_stream(&pcap->watch);
    pcap->handle = stream ? pcap_fopen_offline_with_tstamp_precision(stream, PCAP_TSTAMP_PRECISION_NANO, why) : NULL;
    if (!pcap->handle) {
        if (stream)
            (void)fclose(stream);
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "%s: the capture's header is damaged (%s); get another copy",
                    lt_input_name(input), why);
        return NULL;
    }
    return g_steal_pointer(&pcap);
}

int lt_pcap_linktype(const LtPcap *pcap) {
    return pcap_datalink(pcap->handle);
}

const char *lt_pcap_describe(const LtPcap *pcap) {
    return pcap_datalink_val_to_description_or_dlt(lt_pcap_linktype(pcap));
}

static bool refuse(const LtPcap *pcap, const char *why, GError **error) {
    const char *remedy = "get another copy, or save the sound packets from Wireshark";
    if (strstr(why, "different from"))
        remedy = "pick out one link with tshark -Y FILTER -F pcap -w FILE";
    else if (strstr(why, "truncated"))
        why = "the file ends in the middle of it";
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "%s: packet %" PRIu64 ": %s; %s", lt_input_name(pcap->watch.input),
                pcap->count, why, remedy);
    return false;
}

bool lt_pcap_next(LtPcap *pcap, LtPcapPacket *packet, GError **error) {
    struct pcap_pkthdr *header;
    const uint8_t *bytes;
    int result = pcap_next_ex(pcap->handle, &header, &bytes);
    pcap->count++;
    if (result != 1)
        return result == PCAP_ERROR && refuse(pcap, pcap_geterr(pcap->handle), error);
    /* libpcap reads the seconds of a pcap file as signed, and they are not. */
    int64_t seconds = header->ts.tv_sec, nanoseconds = header->ts.tv_usec;
    if (seconds < 0 && seconds >= INT32_MIN)
        seconds = (uint32_t)seconds;
    if (seconds < 0 || seconds >= LT_LATEST_TIME / LT_SECOND || nanoseconds < 0 || nanoseconds >= LT_SECOND)
        return refuse(pcap, "its time is impossible", error);
    g_ptr_array_set_size(pcap->comments, 0);
    for (char *comment; (comment = lt_margins_take_comment(pcap->margins, pcap->count));)
        g_ptr_array_add(pcap->comments, comment);
    *packet = (LtPcapPacket){pcap->count,
                             seconds * LT_SECOND + nanoseconds,
                             bytes,
                             header->caplen,
                             header->len - MIN(header->len, header->caplen),
                             pcap->comments};
    return true;
}

void lt_pcap_free(LtPcap *pcap) {
    if (pcap->handle)
        pcap_close(pcap->handle);
    lt_margins_free(pcap->margins);
    g_ptr_array_unref(pcap->comments);
    g_free(pcap);
}
