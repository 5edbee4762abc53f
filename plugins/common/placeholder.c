/* PLACEHOLDER: weak stand-ins, overridden as soon as the real definition lands. The lead removes this file. */
#include "plugins/common/plugin.h"
__attribute__((weak)) void lt_plugin_register(void) {}
__attribute__((weak)) void lt_plugin_handoff(void) {}
