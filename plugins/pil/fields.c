/* SPDX-License-Identifier: GPL-2.0-or-later
 * Registers the protocol with its fields and expert items. */
#include "plugins/pil/fields.h"

#include "plugins/common/health.h"
#include "plugins/pil/drive.h"
#include "plugins/pil/words.h"

#define UNSET_FIELD(...) -1,
#define UNSET_EXPERT(...) EI_INIT,
#define FIELD(id, ...) {&hf_pil.id, {__VA_ARGS__, HFILL}},
#define EXPERT(id, ...) {&ei_pil.id, {__VA_ARGS__, EXPFILL}},

int proto_pil = -1, ett_pil = -1, ett_pil_detail = -1;
PilFields hf_pil = {PIL_FIELDS(UNSET_FIELD)};
PilExperts ei_pil = {PIL_EXPERTS(UNSET_EXPERT)};

void pil_fields_register(void) {
    static hf_register_info fields[] = {PIL_FIELDS(FIELD)};
    static ei_register_info experts[] = {PIL_EXPERTS(EXPERT)};
    static int *subtrees[] = {&ett_pil, &ett_pil_detail};
    proto_pil = proto_register_protocol("PIL (HP-IL)", "PIL", "pil");
    proto_register_field_array(proto_pil, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    lt_register_experts(proto_pil, experts, G_N_ELEMENTS(experts));
}
