/* SPDX-License-Identifier: GPL-2.0-or-later
 * One row for each protocol, in the order that users see. Captures store the numbers: never change or reuse one.
 * Numbers 0 and 7 are raw and auto. The includer defines LT_PROTOCOL. */
LT_PROTOCOL(esbus, ESBUS, 1)
LT_PROTOCOL(gvnative, GVNATIVE, 2)
LT_PROTOCOL(probel02, PROBEL02, 3)
LT_PROTOCOL(probel08, PROBEL08, 4)
LT_PROTOCOL(pil, PIL, 5)
LT_PROTOCOL(pilbox, PILBOX, 6)
LT_PROTOCOL(sony9pin, SONY9PIN, 8)
LT_PROTOCOL(vdcp, VDCP, 9)
LT_PROTOCOL(tslumd, TSLUMD, 10)
LT_PROTOCOL(gvg100, GVG100, 11)
LT_PROTOCOL(pbus, PBUS, 12)
LT_PROTOCOL(quartz, QUARTZ, 13)
LT_PROTOCOL(slip, SLIP, 14)
LT_PROTOCOL(lrc, LRC, 15)
