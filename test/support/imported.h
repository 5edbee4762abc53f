/* SPDX-License-Identifier: GPL-2.0-or-later
 * Imports bytes in memory and gives the result as text, and builds pcap files to import. */
#pragma once

#include "capture/core/packet.h"
#include "capture/import/import.h"

typedef struct {
    GString *header;   /* the rows that export would start with */
    GString *rows;     /* and the others */
    GString *messages; /* the remarks and then the error, a line each */
    bool failed;
} LtImported;

/* `options` may be NULL, and its functions are not used. The input is called "in". */
LtImported lt_imported(const void *bytes, size_t size, const LtImportOptions *options);
void lt_imported_clear(LtImported *imported);
/* Checks the rows, and that the messages match the glob `messages`, or that there are none if it is NULL. */
void lt_imported_check(const LtImported *imported, const char *rows, const char *messages);
/* Whatever the input, what is exported of it reads back the same. */
void lt_imported_check_export(const void *bytes, size_t size, const LtImportOptions *options);
/* The same for `count` copies, each with a few bytes changed or moved. */
void lt_imported_check_mutations(const void *bytes, size_t size, const LtImportOptions *options, GRand *random,
                                 int count);

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(LtImported, lt_imported_clear)

GByteArray *lt_pcap_file_new(uint32_t linktype);
/* `missing` more bytes were on the wire. */
void lt_pcap_file_add(GByteArray *file, LtTime time, const void *bytes, size_t length, size_t missing);
void lt_pcap_file_add_packet(GByteArray *file, const LtPacket *packet);

/* The packets that the pipeline makes of a log or a capture. */
GPtrArray *lt_imported_packets(const void *bytes, size_t size);
