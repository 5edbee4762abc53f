/* PLACEHOLDER: weak stand-ins, overridden as soon as the real definition lands. The lead removes this file. */
#include "capture/output/fold.h"
#include "capture/protocol.h"
#define STAND_IN(name, ID, baud, parity)                                                                               \
    __attribute__((weak))                                                                                              \
    const LtProtocol lt_protocol_##name = {LT_PROTOCOL_##ID, #name, #name, {baud, 8, parity, 1}, lt_raw_framer_new}
STAND_IN(esbus, ESBUS, 38400, 'E');
STAND_IN(gvnative, GVNATIVE, 9600, 'N');
STAND_IN(probel02, PROBEL02, 38400, 'E');
STAND_IN(probel08, PROBEL08, 38400, 'N');
STAND_IN(pil, PIL, 0, 'N');
STAND_IN(pilbox, PILBOX, 115200, 'N');
STAND_IN(auto, AUTO, 38400, 'E');
__attribute__((weak)) LtFold *lt_fold_new(LtSink next) {
    return g_memdup2(&next, sizeof next);
}
__attribute__((weak)) LtSink lt_fold_sink(LtFold *fold) {
    return *(LtSink *)fold;
}
__attribute__((weak)) void lt_fold_advance(LtFold *fold G_GNUC_UNUSED, LtTime now G_GNUC_UNUSED) {}
__attribute__((weak)) void lt_fold_finish(LtFold *fold) {
    g_free(fold);
}
