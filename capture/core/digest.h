/* SPDX-License-Identifier: GPL-2.0-or-later
 * The digest: what the dissectors tell linetap report, through tshark -z. It is private to one version of linetap.
 *
 * Each row is a letter and its cells, with tabs between. A packet's rows come before its LT_DIGEST_PACKET. Lengths of
 * time are in nanoseconds. */
#pragma once

#define LT_DIGEST_COMMAND "linetap,digest"
#define LT_DIGEST_DECODES ",decodes" /* after the command: adds LT_DIGEST_DECODE */
#define LT_DIGEST_TIMES ",times"     /* and after that, the response times of single packets */

#define LT_DIGEST_LONGEST_CELL 2000
#define LT_DIGEST_MOST_CELLS 9
#define LT_DIGEST_MOST_BYTES 48

typedef enum {
    LT_DIGEST_VERSION = 'V',   /* linetap's version */
    LT_DIGEST_ABSENT = 'A',    /* the title of a protocol whose dissector is missing or disabled */
    LT_DIGEST_HEARD = 'H',     /* device, packets, how long they lasted */
    LT_DIGEST_LABEL = 'L',     /* device, label */
    LT_DIGEST_FAULT = 'F',     /* see below */
    LT_DIGEST_NOTE = 'N',      /* filter, count, summary */
    LT_DIGEST_MISSING = 'M',   /* bytes of TCP, which may be less than 0 */
    LT_DIGEST_RESPONSES = 'R', /* device or nothing for the sender, count, shortest, sum, longest */
    LT_DIGEST_TEACHES = 'T',   /* the packet changed a router's names */
    LT_DIGEST_NETWORK = 'W',   /* the title of the protocol, the transport, the number of bytes, the first in hex */
    LT_DIGEST_DECODE = 'D',    /* see below */
    LT_DIGEST_PACKET = 'P',    /* its number in tshark's input */
} LtDigestRow;

/* The cells of a fault and of a decode. */
enum {
    LT_FAULT_DEVICE,
    LT_FAULT_TIMES,
    LT_FAULT_LASTED,
    LT_FAULT_WORD,
    LT_FAULT_FILTER,
    LT_FAULT_SUMMARY,
    LT_FAULT_TEXT,
    LT_FAULT_CAUSE
};
enum { LT_DECODE_SOURCE, LT_DECODE_DESTINATION, LT_DECODE_INFO };
