/* SPDX-License-Identifier: GPL-2.0-or-later
 * What to tell the user about a verdict. Each text is new, and is the caller's to free. */
#pragma once

#include "capture/recorder/diagnosis/verdict.h"

char *lt_advise_recognised(const LtLink *link);
char *lt_advise_other_protocol(const LtLink *link, const LtProtocol *other);
char *lt_advise_parity(const LtLink *link, const LtVerdict *verdict);
char *lt_advise_swapped(void);
char *lt_advise_merged(void);
char *lt_advise_silent_line(LtLine line, const LtVerdict *verdict);
char *lt_advise_no_traffic(const LtLink *link, LtTime span);
/* For traffic that no protocol explains. Sets `code` to the kind of notice. */
char *lt_advise_garbled(const LtStretch *stretch, const LtLink *link, const LtVerdict *verdict, LtNoticeCode *code);
