/* SPDX-License-Identifier: GPL-2.0-or-later
 * The protocols that linetap frames. */
#pragma once

#include "capture/core/framer.h"
#include "capture/core/judge.h"

typedef struct {
    LtProtocolId id;
    const char *name;  /* as --protocol takes it */
    const char *title; /* as people say it */
    LtSerial serial;   /* the default line settings */
    LtFramerNew *new_framer;
    LtJudgeNew *new_judge; /* or NULL, if its framer finds all its faults */
} LtProtocol;

/* Each is defined beside its framer. */
extern const LtProtocol lt_protocol_raw, lt_protocol_esbus, lt_protocol_gvnative, lt_protocol_probel02,
    lt_protocol_probel08, lt_protocol_pil, lt_protocol_pilbox, lt_protocol_auto;

const LtProtocol *lt_protocol(LtProtocolId id);
const LtProtocol *lt_protocol_find(const char *name, GError **error);
/* Two timed lines at the protocol's default settings, with no latency. */
LtLink lt_protocol_default_link(LtProtocolId id);
/* Whether the line settings are only the protocol's defaults, which another protocol's may replace. */
bool lt_protocol_settings_are_open(const LtLink *link);
