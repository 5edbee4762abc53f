/* SPDX-License-Identifier: GPL-2.0-or-later
 * Offers the files that crossed the loop under Export Objects: as PIL their bytes alone, and as LIF with the
 * directory entry in front, which is the header that pyILPER and lifput import. */
#include "plugins/pil/lif.h"
#include "plugins/pil/pil.h"

#include <epan/export_object.h>

static int taps[2] = {-1, -1};

/* Windows takes these as devices, whatever follows a dot. */
static bool is_reserved(const char *name) {
    return g_regex_match_simple("^(CON|PRN|AUX|NUL|COM[0-9]|LPT[0-9])$", name, G_REGEX_CASELESS, 0);
}

/* A name comes from the wire, so it keeps only what is harmless in any folder and any shell. */
static char *safe_name(const uint8_t *entry, const char *ending) {
    char name[LIF_NAME_LENGTH + 1] = "";
    for (size_t i = 0; i < lt_lif_unpadded(entry, LIF_NAME_LENGTH); i++)
        name[i] = g_ascii_isalnum(entry[i]) || (i && entry[i] == '-') ? (char)entry[i] : '_';
    return g_strconcat(name, !*name || is_reserved(name) ? "_" : "", ending, NULL);
}

/* lifput expects all the records that a text file's entry gives, and the file may have ended before them. */
static uint8_t *with_header(const LtPilFile *file) {
    uint8_t *bytes = g_malloc(LIF_ENTRY + file->length);
    memcpy(bytes, file->entry, LIF_ENTRY);
    memcpy(bytes + LIF_ENTRY, file->bytes, file->length);
    uint32_t records = GUINT32_TO_BE((file->length + LIF_RECORD - 1) / LIF_RECORD);
    if (lt_lif_is_text(file->entry))
        memcpy(bytes + LIF_AT_RECORDS, &records, sizeof records);
    return bytes;
}

static tap_packet_status offer(const export_object_list_t *list, const packet_info *pinfo, const LtPilResult *result,
                               bool header) {
    const LtPilFile *file = lt_pil_result_file(result);
    LtText drive;
    lt_text_clear(&drive);
    lt_text_add(&drive, file->written ? "To " : "From ");
    lt_pil_say_device(&drive, result->device);

    export_object_entry_t *entry = g_new(export_object_entry_t, 1);
    *entry = (export_object_entry_t){
        .pkt_num = pinfo->num,
        .hostname = g_strdup(drive.text),
        .content_type =
            g_strdup_printf("%s (%04X)", rval_to_str_const(lt_lif_type(file->entry), lt_lif_type_names, "LIF"),
                            lt_lif_type(file->entry)),
        .filename = safe_name(file->entry, header ? ".lif" : ""),
        .payload_len = file->length + (header ? LIF_ENTRY : 0),
        .payload_data = header ? with_header(file) : g_memdup2(file->bytes, file->length),
    };
    list->add_entry(list->gui_data, entry);
    return TAP_PACKET_REDRAW;
}

static tap_packet_status offer_bare(void *list, packet_info *pinfo, epan_dissect_t *dissection _U_, const void *result,
                                    tap_flags_t flags _U_) {
    return offer(list, pinfo, result, false);
}

static tap_packet_status offer_with_header(void *list, packet_info *pinfo, epan_dissect_t *dissection _U_,
                                           const void *result, tap_flags_t flags _U_) {
    return offer(list, pinfo, result, true);
}

void lt_pil_export_register(int proto_pil, int proto_lif) {
    taps[0] = register_export_object(proto_pil, offer_bare, NULL);
    taps[1] = register_export_object(proto_lif, offer_with_header, NULL);
}

void lt_pil_export_files(const LtPilView *view) {
    for (const LtPilResult *result = view->pdu->results; result; result = result->next)
        for (size_t i = 0; result->kind == PIL_FOUND_FILE && i < G_N_ELEMENTS(taps); i++)
            if (have_tap_listener(taps[i]))
                tap_queue_packet(taps[i], view->pinfo, result);
}
