"""What is not run, and what may fail in Nixie though it passes on the host."""

# These would reach beyond the test's folder on the host, so they run on neither side.
LEFT_OUT = {
    "wget": "fetches pages from the Internet",
    "hostname": "asks a name server",
    "hostid": "asks a name server",
    "mount": "mounts file systems, as root",
    "mdev": "makes device nodes in a chroot, as root",
    "makedevs": "makes device nodes, as root",
}

# The name of a case, and why it fails.
EXCUSED = {
    "start-stop-daemon with both -x and -a":
        "runs /bin/false under another name, and Nixie's is BusyBox, which goes by its name",
    "ash-vars/var-expand-tilde-in-parameter-expansion.tests":
        "expects root's home to be /root, and Nixie's is /work",
}
