/* SPDX-License-Identifier: GPL-2.0-or-later
 * A sigrok session: a zip file of "metadata" and the samples, in one member (version 1) or in numbered ones. */
#include "capture/import/format.h"
#include "capture/import/waveform/samples.h"

#include <string.h>
#include <zip.h>
#ifdef LINETAP_LIBDEFLATE
#include <libdeflate.h>
#endif

#define LARGEST_METADATA 65536
#define LARGEST_WHOLE_MEMBER (10 << 20)
#define MOST_GIB 16
#define DEVICE "device 1"

typedef struct {
    LtSamples samples;
    LtInput *input;
    uint64_t size; /* of the zip file */
    zip_error_t failure;
    zip_t *zip;
    GArray *members; /* the indexes of those with samples, in order */
    guint next;
    zip_file_t *file;
    uint64_t left;  /* of what the open member says that it holds */
    uint8_t *whole; /* a member that was expanded at once */
    size_t whole_start, whole_end;
} Session;

/* Hands the input to libzip. */
static zip_int64_t serve(void *user, void *data, zip_uint64_t length, zip_source_cmd_t command) {
    Session *self = user;
    zip_int64_t result = 0;
    switch (command) {
    case ZIP_SOURCE_SUPPORTS:
        return ZIP_SOURCE_SUPPORTS_SEEKABLE;
    case ZIP_SOURCE_OPEN:
        lt_input_seek(self->input, 0);
        return 0;
    case ZIP_SOURCE_READ:
        result = lt_input_read_fully(self->input, data, length, NULL);
        if (result < 0)
            zip_error_set(&self->failure, ZIP_ER_READ, 0);
        return result;
    case ZIP_SOURCE_SEEK:
        result =
            zip_source_seek_compute_offset(lt_input_position(self->input), self->size, data, length, &self->failure);
        if (result >= 0)
            lt_input_seek(self->input, (uint64_t)result);
        return MIN(result, 0);
    case ZIP_SOURCE_TELL:
        return (zip_int64_t)lt_input_position(self->input);
    case ZIP_SOURCE_STAT:
        *(zip_stat_t *)data = (zip_stat_t){.valid = ZIP_STAT_SIZE, .size = self->size};
        return sizeof(zip_stat_t);
    case ZIP_SOURCE_ERROR:
        return zip_error_to_data(&self->failure, data, length);
    default:
        return 0;
    }
}

static bool damaged(GError **error, const char *why) {
    return lt_log_fail(error, "the zip file is damaged (%s); copy or save the session again", why);
}

/* A zip's directory is at its end, so a pipe is read through first. */
static bool open_zip(Session *self, GError **error) {
    gssize count = !lt_input_size(self->input);
    while (count > 0)
        count = lt_input_read(self->input, self->samples.buffer, sizeof self->samples.buffer, error);
    if (count < 0)
        return false;
    self->size = MAX(lt_input_size(self->input), lt_input_position(self->input));
    zip_source_t *source = zip_source_function_create(serve, self, &self->failure);
    self->zip = source ? zip_open_from_source(source, ZIP_RDONLY, &self->failure) : NULL;
    if (!self->zip)
        zip_source_free(source);
    return self->zip || damaged(error, zip_error_strerror(&self->failure));
}

static bool read_metadata(Session *self, GKeyFile *metadata, GError **error) {
    zip_file_t *file = zip_fopen(self->zip, "metadata", 0);
    if (!file)
        return lt_log_fail(error, "it is a zip file, but no sigrok session; from a spreadsheet or from Saleae's Logic, "
                                  "export the data as CSV");
    g_autofree char *text = g_malloc(LARGEST_METADATA + 1);
    zip_int64_t size = zip_fread(file, text, LARGEST_METADATA + 1);
    zip_fclose(file);
    if (size > LARGEST_METADATA)
        return damaged(error, "its metadata is over 64 KiB");
    return (size > 0 && g_key_file_load_from_data(metadata, text, (gsize)size, G_KEY_FILE_NONE, NULL)) ||
           damaged(error, "its metadata cannot be read");
}

static char *value_of(GKeyFile *metadata, const char *key) {
    char *text = g_key_file_get_string(metadata, DEVICE, key, NULL);
    return text ? g_strstrip(text) : NULL;
}

static void list_members(Session *self, const char *stem) {
    zip_int64_t index = zip_name_locate(self->zip, stem, 0);
    if (index >= 0) {
        g_array_append_val(self->members, index);
        return;
    }
    for (;;) {
        g_autofree char *name = g_strdup_printf("%s-%u", stem, self->members->len + 1);
        index = zip_name_locate(self->zip, name, 0);
        if (index < 0)
            return;
        g_array_append_val(self->members, index);
    }
}

/* Deflate expands about a thousand times at most, unless members share their bytes. */
static bool check_members(Session *self, const char *stem, GError **error) {
    g_autofree char *prefix = g_strconcat(stem, "-", NULL);
    guint named = 0;
    for (zip_int64_t i = 0; i < zip_get_num_entries(self->zip, 0); i++) {
        const char *name = zip_get_name(self->zip, (zip_uint64_t)i, 0);
        named += name && g_str_has_prefix(name, prefix);
    }
    if (named > self->members->len)
        return damaged(error, "a part of its samples is missing");
    double packed = 0, expanded = 0;
    for (guint i = 0; i < self->members->len; i++) {
        zip_stat_t member;
        if (zip_stat_index(self->zip, g_array_index(self->members, zip_uint64_t, i), 0, &member) < 0)
            return damaged(error, zip_strerror(self->zip));
        if (member.comp_method != ZIP_CM_STORE && member.comp_method != ZIP_CM_DEFLATE)
            return damaged(error, "it is not compressed as sigrok does it");
        packed += (double)member.comp_size;
        expanded += (double)member.size;
    }
    if (expanded > (double)MOST_GIB * (1 << 30))
        return lt_log_fail(error,
                           "it expands to more than the limit of %d GiB; if it is a real session, pipe it in from "
                           "sigrok-cli -i FILE -O binary",
                           MOST_GIB);
    return packed <= (double)self->size || damaged(error, "its members overlap");
}

/* Expanding takes most of the time, and libdeflate is several times as fast as libzip's zlib, but cannot stream. What
 * it does not take, or finds damaged, is left to libzip. */
static bool expand_whole(G_GNUC_UNUSED Session *self, G_GNUC_UNUSED const zip_stat_t *member) {
#ifdef LINETAP_LIBDEFLATE
    if (member->comp_method != ZIP_CM_DEFLATE || MAX(member->size, member->comp_size) > LARGEST_WHOLE_MEMBER)
        return false;
    zip_file_t *file = zip_fopen_index(self->zip, member->index, ZIP_FL_COMPRESSED);
    if (!file)
        return false;
    g_autofree uint8_t *packed = g_malloc(member->comp_size + 1);
    zip_int64_t count = zip_fread(file, packed, member->comp_size);
    zip_fclose(file);
    if (!self->whole)
        self->whole = g_malloc(LARGEST_WHOLE_MEMBER);
    struct libdeflate_decompressor *expander = libdeflate_alloc_decompressor();
    bool sound = expander && count > 0 &&
                 libdeflate_deflate_decompress(expander, packed, (size_t)count, self->whole, member->size, NULL) ==
                     LIBDEFLATE_SUCCESS &&
                 libdeflate_crc32(0, self->whole, member->size) == member->crc;
    libdeflate_free_decompressor(expander);
    self->whole_start = 0;
    self->whole_end = sound ? member->size : 0;
    return sound;
#else
    return false;
#endif
}

static gssize read_members(LtSamples *samples, void *buffer, size_t size, GError **error) {
    Session *self = (Session *)samples;
    const char *why = NULL;
    while (!why) {
        if (self->whole_start < self->whole_end) {
            size = MIN(size, self->whole_end - self->whole_start);
            memcpy(buffer, self->whole + self->whole_start, size);
            self->whole_start += size;
            return (gssize)size;
        }
        if (!self->file) {
            if (self->next == self->members->len)
                return 0;
            zip_uint64_t index = g_array_index(self->members, zip_uint64_t, self->next++);
            zip_stat_t member;
            self->left = zip_stat_index(self->zip, index, 0, &member) == 0 ? member.size : 0;
            if (self->left && expand_whole(self, &member))
                continue;
            self->file = zip_fopen_index(self->zip, index, 0);
        }
        zip_int64_t count = self->file ? zip_fread(self->file, buffer, size) : -1;
        if (count < 0) {
            why = self->file ? zip_file_strerror(self->file) : zip_strerror(self->zip);
        } else if ((uint64_t)count > self->left) {
            why = "it expands to more than it says";
        } else if (count > 0) {
            self->left -= (uint64_t)count;
            return (gssize)count;
        } else {
            g_clear_pointer(&self->file, zip_fclose);
        }
    }
    damaged(error, why);
    return -1;
}

static void clear(LtSignal *signal) {
    Session *self = (Session *)signal;
    g_clear_pointer(&self->file, zip_fclose);
    g_clear_pointer(&self->zip, zip_discard);
    zip_error_fini(&self->failure);
    g_array_unref(self->members);
    g_free(self->whole);
}

static bool describe(Session *self, GKeyFile *metadata, double rate, GError **error) {
    g_autofree char *stem = value_of(metadata, "capturefile"), *stated = value_of(metadata, "samplerate");
    if (stem)
        list_members(self, stem);
    if (!self->members->len)
        return lt_log_fail(error, "the session has no logic samples; in PulseView, convert its analog channels to "
                                  "logic, and save it again");
    int width = g_key_file_get_integer(metadata, DEVICE, "unitsize", NULL);
    if (width < 1 || width > LT_MOST_CHANNELS / 8)
        return lt_log_fail(error, "its samples are not of 1 to %d channels; save only the channels that you need",
                           LT_MOST_CHANNELS);
    if (!rate && stated)
        rate = lt_samples_parse_rate(stated);
    if (!rate)
        return lt_log_fail(error, "the session has no sample rate; give it with --samplerate");
    lt_samples_init(&self->samples, (size_t)width, rate);
    for (int channel = 0; channel < 8 * width; channel++) {
        g_autofree char *key = g_strdup_printf("probe%d", channel + 1);
        self->samples.signal.names[channel] = value_of(metadata, key);
    }
    return check_members(self, stem, error);
}

LtSignal *lt_session_open(LtInput *input, const LtImportOptions *options, GError **error) {
    Session *self = g_new0(Session, 1);
    g_autoptr(LtSignal) signal = &self->samples.signal;
    g_autoptr(GKeyFile) metadata = g_key_file_new();
    signal->clear = clear;
    signal->seeks = true;
    self->samples.read = read_members;
    self->input = input;
    self->members = g_array_new(false, false, sizeof(zip_uint64_t));
    zip_error_init(&self->failure);
    if (!open_zip(self, error) || !read_metadata(self, metadata, error) ||
        !describe(self, metadata, options->samplerate, error))
        return NULL;
    return g_steal_pointer(&signal);
}
