/* PLACEHOLDER: weak stand-ins, overridden as soon as the real definition lands. The lead removes this file. */
#include "capture/error.h"
#include "extcap/commands.h"
#define STAND_IN(name)                                                                                                 \
    __attribute__((weak)) bool lt_command_##name(int argc G_GNUC_UNUSED, char **argv G_GNUC_UNUSED, GError **error) {  \
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, #name " has not landed yet");                                    \
        return false;                                                                                                  \
    }
STAND_IN(record) STAND_IN(convert) STAND_IN(export) STAND_IN(ports) STAND_IN(doctor) STAND_IN(extcap)
