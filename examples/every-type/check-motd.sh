#!/bin/sh
# Exit 0 to pass. What goes to standard error is shown to the team.
exec curl --silent --show-error --fail "http://$ROUNDCALL_CHECK_HOST/motd"
