# shellcheck shell=bash
# Waits for its turn at apt, and keeps it until the calling script ends. Jobs run side by side, apt
# does not wait for its lists, and a package that another job is installing looks present too early.
lock_apt() {
    if [[ -z ${has_apt_lock:-} && -d /etc/apt ]] && command -v flock >/dev/null; then
        exec 9</etc/apt
        flock 9
        has_apt_lock=1
    fi
}
