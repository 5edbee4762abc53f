/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds the header and the directory among a drive's records, and joins the others into files. */
#include "plugins/pil/volume.h"

#include <string.h>

#define ENTRIES_PER_RECORD (LIF_RECORD / LIF_ENTRY)
#define TEXT_END 0xffff

/* A file's record, until the file is whole. */
typedef struct {
    uint8_t bytes[LIF_RECORD];
    uint16_t length; /* that has crossed the loop, from the start and without a hole */
    bool written;
    uint32_t epoch;
} Part;

typedef struct {
    uint8_t entry[LIF_ENTRY];
    uint32_t slot; /* its place on the medium */
    uint32_t start, records;
    bool written; /* so records that were read before are those of an older file */
    bool due;     /* the entry is new */
    const LtPilFile *offered;
} File;

struct LtPilVolume {
    LtPilAddress device;
    bool has_header, bounded;
    uint32_t directory, directory_end;
    File *files;
    size_t file_count, file_room;
    wmem_map_t *parts;
    uint32_t epoch; /* parts of earlier epochs are void */
    uint32_t first_touched, last_touched;
    bool touched;
};

static size_t part_count;

static void forget_parts(void) {
    part_count = 0;
}

void lt_pil_volumes_register(void) {
    register_init_routine(forget_parts);
}

void lt_pil_volume_distrust(LtPilVolume *volume) {
    volume->epoch++;
}

void lt_pil_volume_forget(LtPilVolume *volume) {
    lt_pil_volume_distrust(volume);
    volume->has_header = volume->bounded = false;
    volume->directory = LIF_USUAL_DIRECTORY;
    volume->directory_end = LIF_USUAL_DIRECTORY + 1;
    volume->file_count = 0;
}

LtPilVolume *lt_pil_volume_new(LtPilAddress device) {
    LtPilVolume *volume = wmem_new0(wmem_file_scope(), LtPilVolume);
    volume->device = device;
    volume->parts = wmem_map_new(wmem_file_scope(), g_direct_hash, g_direct_equal);
    lt_pil_volume_forget(volume);
    return volume;
}

static size_t known_length(const LtPilRecord *record, size_t start, size_t limit) {
    size_t length = 0;
    while (length < limit && record->known[start + length])
        length++;
    return length;
}

static void report(const LtPilVolume *volume, LtPilResultKind kind, int32_t number, const uint8_t *bytes, size_t length,
                   LtPilPdu *pdu) {
    LtPilExtract *extract = lt_pil_found_data(pdu, kind, volume->device, sizeof *extract + length);
    *extract = (LtPilExtract){number, (uint16_t)length};
    memcpy(extract->bytes, bytes, length);
}

static void take_header(LtPilVolume *volume, const LtPilRecord *record, LtPilSpan span, LtPilPdu *pdu) {
    size_t length = known_length(record, 0, LIF_HEADER);
    if (span.start >= LIF_AT_VERSION || length < LIF_AT_DIRECTORY || lt_lif_number(record->bytes, 2) != LIF_MAGIC)
        return;
    report(volume, PIL_FOUND_HEADER, 0, record->bytes, length, pdu);
    if (length < LIF_AT_VERSION)
        return;
    uint32_t start = lt_lif_number(record->bytes + LIF_AT_DIRECTORY, 4);
    uint32_t records = lt_lif_number(record->bytes + LIF_AT_DIRECTORY_LENGTH, 4);
    if (!start || start > UINT16_MAX || !records || records > UINT16_MAX)
        return;
    volume->has_header = true;
    volume->directory = start;
    volume->directory_end = start + records;
}

static bool overlaps(const File *file, uint32_t first, uint64_t end) {
    return file->start < end && (uint64_t)file->start + file->records > first;
}

/* An entry takes the place of the one in its slot, and of any that claims its records. */
static void list_file(LtPilVolume *volume, uint32_t slot, const uint8_t *entry, bool written) {
    File file = {.slot = slot, .written = written, .due = true};
    memcpy(file.entry, entry, LIF_ENTRY);
    file.start = lt_lif_number(entry + LIF_AT_START, 4);
    file.records = lt_lif_number(entry + LIF_AT_RECORDS, 4);
    bool live = lt_lif_type(entry) != LIF_PURGED && lt_lif_type(entry) != LIF_END && file.start <= UINT16_MAX &&
                file.records && file.records <= UINT16_MAX;
    for (size_t i = volume->file_count; i-- > 0;) {
        File *old = &volume->files[i];
        if (old->slot == slot && memcmp(old->entry, entry, LIF_ENTRY) == 0)
            return;
        if (old->slot == slot || (live && overlaps(old, file.start, file.start + file.records)))
            *old = volume->files[--volume->file_count];
    }
    if (!live || volume->file_count == PIL_MAX_FILES)
        return;
    if (volume->file_count == volume->file_room) {
        volume->file_room = MAX(8, 2 * volume->file_room);
        volume->files = wmem_realloc(wmem_file_scope(), volume->files, volume->file_room * sizeof file);
    }
    volume->files[volume->file_count++] = file;
}

/* Without a header, only the look of a record says that it is the directory. */
static bool looks_like_entry(const uint8_t *entry, uint32_t number) {
    uint32_t start = lt_lif_number(entry + LIF_AT_START, 4);
    return lt_lif_type(entry) == LIF_END || (g_ascii_isgraph(entry[0]) && start > number && start <= UINT16_MAX);
}

/* Without a header, the directory is taken to run up to its lowest file. */
static void bound_directory(LtPilVolume *volume, const uint8_t *entry) {
    if (volume->has_header || lt_lif_type(entry) == LIF_END)
        return;
    uint32_t start = lt_lif_number(entry + LIF_AT_START, 4);
    volume->directory_end = volume->bounded ? MIN(volume->directory_end, start) : start;
    volume->bounded = true;
}

/* Returns whether it held any entry. */
static bool take_entries(LtPilVolume *volume, uint32_t number, const LtPilRecord *record, LtPilSpan span, bool written,
                         LtPilPdu *pdu) {
    size_t start = (size_t)span.start / LIF_ENTRY * LIF_ENTRY;
    if (known_length(record, start, LIF_ENTRY) < LIF_ENTRY)
        start += LIF_ENTRY;
    size_t end = start;
    for (bool ended = false; !ended && end < span.end && known_length(record, end, LIF_ENTRY) == LIF_ENTRY;) {
        const uint8_t *entry = record->bytes + end;
        if (!volume->has_header && !looks_like_entry(entry, number))
            break;
        bound_directory(volume, entry);
        list_file(volume, number * ENTRIES_PER_RECORD + (uint32_t)end / LIF_ENTRY, entry, written);
        ended = lt_lif_type(entry) == LIF_END;
        end += LIF_ENTRY;
    }
    if (end > start)
        report(volume, PIL_FOUND_ENTRIES, (int32_t)number, record->bytes + start, end - start, pdu);
    return end > start;
}

static Part *find_part(const LtPilVolume *volume, uint32_t number) {
    return wmem_map_lookup(volume->parts, GUINT_TO_POINTER(number));
}

static void take_part(LtPilVolume *volume, uint32_t number, const LtPilRecord *record, LtPilSpan span, bool written) {
    Part *part = find_part(volume, number);
    if (!part) {
        if (span.start || part_count == PIL_MAX_RECORDS)
            return;
        part = wmem_new0(wmem_file_scope(), Part);
        wmem_map_insert(volume->parts, GUINT_TO_POINTER(number), part);
        part_count++;
    }
    if (part->epoch != volume->epoch || part->written != written || span.start == 0)
        part->length = 0;
    part->epoch = volume->epoch;
    part->written = written;
    if (span.start > part->length)
        return;
    size_t length = known_length(record, span.start, (size_t)span.end - span.start);
    memcpy(part->bytes + span.start, record->bytes + span.start, length);
    part->length = (uint16_t)MAX(part->length, span.start + length);
}

void lt_pil_volume_take(LtPilVolume *volume, int32_t number, const LtPilRecord *record, LtPilSpan span, bool written,
                        LtPilPdu *pdu) {
    uint32_t at = (uint32_t)number;
    if (at == 0) {
        take_header(volume, record, span, pdu);
        return;
    }
    if (at < volume->directory || at >= volume->directory_end || !take_entries(volume, at, record, span, written, pdu))
        take_part(volume, at, record, span, written);
    volume->first_touched = volume->touched ? MIN(volume->first_touched, at) : at;
    volume->last_touched = volume->touched ? MAX(volume->last_touched, at) : at;
    volume->touched = true;
}

/* The file's record, if it crossed in the direction that `first` did. */
static const Part *part_of(const LtPilVolume *volume, const File *file, size_t index, const Part *first) {
    const Part *part = find_part(volume, file->start + (uint32_t)index);
    return part && part->epoch == volume->epoch && (!first || part->written == first->written) ? part : NULL;
}

/* How much of the file has crossed, from its start and without a hole. */
static size_t crossed_length(const LtPilVolume *volume, const File *file, const Part *first, size_t size) {
    size_t length = 0;
    while (length < size && length % LIF_RECORD == 0) {
        const Part *part = part_of(volume, file, length / LIF_RECORD, first);
        if (!part || !part->length)
            break;
        length += part->length;
    }
    return MIN(length, size);
}

/* Whether the end mark of a text file is within `length`. Each line is padded to an even length. */
static bool text_has_ended(const LtPilVolume *volume, const File *file, size_t length) {
    for (size_t at = 0; at + 2 <= length;) {
        const Part *part = find_part(volume, file->start + (uint32_t)(at / LIF_RECORD));
        uint32_t line = lt_lif_number(part->bytes + at % LIF_RECORD, 2);
        if (line == TEXT_END)
            return true;
        at += 2 + line + line % 2;
    }
    return false;
}

static bool may_have_ended(const LtPilVolume *volume, const File *file, size_t size) {
    static const uint8_t end_mark[] = {0xff, 0xff};
    const Part *last = part_of(volume, file, (size - 1) / LIF_RECORD, NULL);
    if (last && last->length > (size - 1) % LIF_RECORD)
        return true;
    if (!lt_lif_is_text(file->entry))
        return false;
    const Part *latest = find_part(volume, volume->last_touched);
    return file->due || (latest && memmem(latest->bytes, latest->length, end_mark, sizeof end_mark));
}

/* The length of the file if it has crossed whole, or 0. */
static size_t whole_length(const LtPilVolume *volume, const File *file) {
    size_t size = (size_t)lt_lif_size(file->entry);
    const Part *first = part_of(volume, file, 0, NULL);
    if (!first || !may_have_ended(volume, file, size))
        return 0;
    size_t length = crossed_length(volume, file, first, size);
    return length == size || (lt_lif_is_text(file->entry) && text_has_ended(volume, file, length)) ? length : 0;
}

static void offer(LtPilVolume *volume, File *file, size_t length, LtPilPdu *pdu) {
    LtPilFile *whole = wmem_alloc(wmem_file_scope(), sizeof *whole + length);
    *whole = (LtPilFile){.written = find_part(volume, file->start)->written, .length = (uint32_t)length};
    memcpy(whole->entry, file->entry, LIF_ENTRY);
    for (size_t at = 0; at < length; at += LIF_RECORD) {
        Part *part = wmem_map_remove(volume->parts, GUINT_TO_POINTER(file->start + at / LIF_RECORD));
        memcpy(whole->bytes + at, part->bytes, MIN(LIF_RECORD, length - at));
        wmem_free(wmem_file_scope(), part);
        part_count--;
    }
    if (file->offered && file->offered->length == length && memcmp(file->offered->bytes, whole->bytes, length) == 0) {
        wmem_free(wmem_file_scope(), whole);
        return;
    }
    file->offered = whole;
    *(const LtPilFile **)lt_pil_found_data(pdu, PIL_FOUND_FILE, volume->device, sizeof(const LtPilFile *)) = whole;
}

/* What was read from the place of a file that has just been created is an older file's. */
static void void_stale_start(const LtPilVolume *volume, const File *file) {
    Part *first = find_part(volume, file->start);
    if (first && !first->written)
        first->length = 0;
}

void lt_pil_volume_offer_files(LtPilVolume *volume, LtPilPdu *pdu) {
    if (!volume->touched)
        return;
    volume->touched = false;
    for (size_t i = 0; i < volume->file_count; i++) {
        File *file = &volume->files[i];
        if (file->due && file->written)
            void_stale_start(volume, file);
        size_t length = file->due || overlaps(file, volume->first_touched, (uint64_t)volume->last_touched + 1)
                            ? whole_length(volume, file)
                            : 0;
        file->due = false;
        if (length)
            offer(volume, file, length, pdu);
    }
}
