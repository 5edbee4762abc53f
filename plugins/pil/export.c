/* SPDX-License-Identifier: GPL-2.0-or-later
 * Offers the files that crossed the loop under Export Objects. */
#include "plugins/pil/lif.h"
#include "plugins/pil/pil.h"

#include <epan/export_object.h>

static int tap = -1;

/* Windows takes these as devices, whatever follows a dot. */
static bool is_reserved(const char *name) {
    return g_regex_match_simple("^(CON|PRN|AUX|NUL|COM[0-9]|LPT[0-9])$", name, G_REGEX_CASELESS, 0);
}

/* A name comes from the wire, so it keeps only what is harmless in any folder and any shell. */
static char *safe_name(const uint8_t *entry) {
    char name[LIF_NAME_LENGTH + 1] = "";
    for (size_t i = 0; i < lt_lif_unpadded(entry, LIF_NAME_LENGTH); i++)
        name[i] = g_ascii_isalnum(entry[i]) || (i && entry[i] == '-') ? (char)entry[i] : '_';
    return g_strconcat(name, !*name || is_reserved(name) ? "_" : "", NULL);
}

static tap_packet_status offer(void *objects, packet_info *pinfo, epan_dissect_t *dissection _U_, const void *data,
                               tap_flags_t flags _U_) {
    const export_object_list_t *list = objects;
    const LtPilResult *result = data;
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
        .filename = safe_name(file->entry),
        .payload_len = file->length,
        .payload_data = g_memdup2(file->bytes, file->length),
    };
    list->add_entry(list->gui_data, entry);
    return TAP_PACKET_REDRAW;
}

void lt_pil_export_register(int proto) {
    tap = register_export_object(proto, offer, NULL);
}

void lt_pil_export_files(const LtPilView *view) {
    for (const LtPilResult *result = view->pdu->results; result; result = result->next)
        if (result->kind == PIL_FOUND_FILE && have_tap_listener(tap))
            tap_queue_packet(tap, view->pinfo, result);
}
