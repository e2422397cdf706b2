# A Debian host that boots systemd and takes ssh logins, with nothing of diging's on it.
ARG BASE
FROM ${BASE}
RUN apt-get -qq update \
    && DEBIAN_FRONTEND=noninteractive apt-get -qq install --yes --no-install-recommends \
        systemd dbus openssh-server \
    && rm -f /usr/sbin/policy-rc.d /etc/machine-id /var/lib/dbus/machine-id \
        /etc/dpkg/dpkg.cfg.d/docker \
    && touch /etc/machine-id \
    && systemctl mask systemd-binfmt.service systemd-sysctl.service systemd-remount-fs.service \
        proc-sys-fs-binfmt_misc.automount getty.target
ENV container=docker
STOPSIGNAL SIGRTMIN+3
# Docker mounts the container's own cgroup read-only, at a place that depends on the version.
# Credentials reach a service by mount propagation, which a real boot turns on.
CMD ["sh", "-ec", "cd /sys/fs/cgroup; [ ! -d systemd ] || cd systemd; mount -o remount,bind,rw $PWD; cd /; mount --make-shared /run; exec /lib/systemd/systemd"]
