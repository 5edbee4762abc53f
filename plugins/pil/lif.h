/* SPDX-License-Identifier: GPL-2.0-or-later
 * LIF, the file system of HP's tapes and discs. Numbers are big-endian unless a file type says otherwise. */
#pragma once

#include "plugins/common/text.h"

#define LIF_RECORD 256
#define LIF_MAGIC 0x8000
#define LIF_USUAL_DIRECTORY 2

/* The volume header, at the start of record 0. */
enum {
    LIF_AT_LABEL = 2,
    LIF_AT_DIRECTORY = 8,
    LIF_AT_DIRECTORY_LENGTH = 16,
    LIF_AT_VERSION = 20,
    LIF_AT_TRACKS = 24,
    LIF_AT_SURFACES = 28,
    LIF_AT_SECTORS = 32,
    LIF_AT_FORMATTED = 36,
    LIF_HEADER = 42,
    LIF_LABEL_LENGTH = 6,
};

/* A directory entry. */
enum {
    LIF_AT_TYPE = 10,
    LIF_AT_START = 12,
    LIF_AT_RECORDS = 16,
    LIF_AT_CREATED = 20,
    LIF_AT_VOLUME = 26,
    LIF_AT_DETAIL = 28,
    LIF_ENTRY = 32,
    LIF_NAME_LENGTH = 10,
};

#define LIF_PURGED 0x0000
#define LIF_END 0xffff

static inline uint32_t lt_lif_number(const uint8_t *bytes, size_t length) {
    uint32_t number = 0;
    for (size_t i = 0; i < length; i++)
        number = number << 8 | bytes[i];
    return number;
}

static inline uint32_t lt_lif_type(const uint8_t *entry) {
    return lt_lif_number(entry + LIF_AT_TYPE, 2);
}

extern const range_string lt_lif_type_names[];

/* Whether the file is lines of text, each after its length, up to FFFF. */
bool lt_lif_is_text(const uint8_t *entry);
/* The file's size in bytes: as its type gives it, or else all of its records. */
uint64_t lt_lif_size(const uint8_t *entry);
/* The length of a name or label without its padding. */
size_t lt_lif_unpadded(const uint8_t *name, size_t length);
/* Sets `text` to a name or label, printable and without its padding. */
void lt_lif_name(LtText *text, const uint8_t *name, size_t length);

/* tree-lif.c */
/* Returns the protocol. */
int lt_lif_register(void);
void lt_lif_add_header(tvbuff_t *tvb, proto_tree *tree);
void lt_lif_add_entries(tvbuff_t *tvb, proto_tree *tree);
