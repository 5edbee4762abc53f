/* SPDX-License-Identifier: GPL-2.0-or-later
 * LIF file types, and how each gives the size of its files. */
#include "plugins/pil/lif.h"

#define REGISTER_BYTES 8

const range_string lt_lif_type_names[] = {
    {LIF_PURGED, LIF_PURGED, "Purged"},
    {0x0001, 0x0001, "Text"},
    {0x00ff, 0x00ff, "HP-71 LEX, disabled"},
    {0xe020, 0xe020, "HP-41 write-all with extended memory"},
    {0xe030, 0xe030, "HP-41 extended memory"},
    {0xe040, 0xe040, "HP-41 write-all"},
    {0xe050, 0xe050, "HP-41 keys"},
    {0xe052, 0xe052, "HP-75 text"},
    {0xe053, 0xe053, "HP-75 appointments"},
    {0xe058, 0xe058, "HP-75 data"},
    {0xe060, 0xe060, "HP-41 status"},
    {0xe070, 0xe070, "HP-41 ROM"},
    {0xe080, 0xe080, "HP-41 program"},
    {0xe088, 0xe088, "HP-75 BASIC"},
    {0xe089, 0xe089, "HP-75 LEX"},
    {0xe08a, 0xe08a, "HP-75 VisiCalc"},
    {0xe08b, 0xe08b, "HP-75 ROM"},
    {0xe0d0, 0xe0d0, "HP-41 data (SDATA)"},
    {0xe0d1, 0xe0d1, "Text, secured"},
    {0xe0f0, 0xe0f0, "HP-71 data"},
    {0xe0f1, 0xe0f1, "HP-71 data, secured"},
    {0xe0fe, 0xe0fe, "HP-75 BASIC"},
    {0xe204, 0xe207, "HP-71 binary"},
    {0xe208, 0xe20b, "HP-71 LEX"},
    {0xe20c, 0xe20d, "HP-71 keys"},
    {0xe214, 0xe217, "HP-71 BASIC"},
    {0xe218, 0xe21b, "HP-71 FORTH"},
    {0xe21c, 0xe21c, "HP-71 ROM"},
    {0xe222, 0xe222, "HP-71 graphics"},
    {0, 0, NULL},
};

static uint64_t nibbles(const uint8_t *detail) {
    return ((uint64_t)(detail[0] | detail[1] << 8 | detail[2] << 16) + 1) / 2;
}

static uint64_t registers(const uint8_t *detail) {
    return (uint64_t)lt_lif_number(detail, 2) * REGISTER_BYTES;
}

static uint64_t registers_and_checksum(const uint8_t *detail) {
    return registers(detail) ? registers(detail) + 1 : 0;
}

static uint64_t bytes_and_checksum(const uint8_t *detail) {
    return lt_lif_number(detail, 2) ? (uint64_t)lt_lif_number(detail, 2) + 1 : 0;
}

static uint64_t count_times_size(const uint8_t *detail) {
    return (uint64_t)(detail[0] | detail[1] << 8) * (uint64_t)(detail[2] | detail[3] << 8);
}

static const struct {
    uint16_t first, last;
    uint64_t (*size)(const uint8_t *detail);
} sizes[] = {
    {0x00ff, 0x00ff, nibbles},
    {0xe020, 0xe020, registers_and_checksum},
    {0xe030, 0xe030, registers_and_checksum},
    {0xe040, 0xe040, registers_and_checksum},
    {0xe050, 0xe050, registers_and_checksum},
    {0xe060, 0xe060, registers_and_checksum},
    {0xe070, 0xe070, registers_and_checksum},
    {0xe080, 0xe080, bytes_and_checksum},
    {0xe0d0, 0xe0d0, registers},
    {0xe0f0, 0xe0f1, count_times_size},
    {0xe204, 0xe20d, nibbles},
    {0xe214, 0xe217, nibbles},
    {0xe21c, 0xe21c, nibbles},
    {0xe222, 0xe222, nibbles},
};

bool lt_lif_is_text(const uint8_t *entry) {
    return lt_lif_type(entry) == 0x0001 || lt_lif_type(entry) == 0xe0d1;
}

uint64_t lt_lif_size(const uint8_t *entry) {
    uint64_t allotted = (uint64_t)lt_lif_number(entry + LIF_AT_RECORDS, 4) * LIF_RECORD, size = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(sizes); i++)
        if (lt_lif_type(entry) >= sizes[i].first && lt_lif_type(entry) <= sizes[i].last)
            size = sizes[i].size(entry + LIF_AT_DETAIL);
    return size && size <= allotted ? size : allotted;
}

size_t lt_lif_unpadded(const uint8_t *name, size_t length) {
    while (length && (name[length - 1] == ' ' || name[length - 1] == '\0'))
        length--;
    return length;
}

void lt_lif_name(LtText *text, const uint8_t *name, size_t length) {
    lt_text_clear(text);
    lt_text_wire(text, name, lt_lif_unpadded(name, length));
}
