# SPDX-License-Identifier: GPL-2.0-or-later
# Installs the program, and puts the plugins and the extcap where the stock Wireshark looks.
