/* attach_nbd ADDRESS PORT: makes an NBD server's export the /dev/nbd0 of the benchmark's Linux.
 *
 * It takes the server's old-style greeting, hands the socket to the kernel, and leaves a child
 * behind, locked in memory, to keep the device alive. */
#include "lib/arguments.h"

#include <arpa/inet.h>
#include <endian.h>
#include <fcntl.h>
#include <linux/nbd.h>
#include <netinet/tcp.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#define BLOCK_SIZE 4096UL

struct greeting {
    char magic[8];
    uint64_t style, size;
    uint32_t flags;
    char reserved[124];
};

int main(int count, char **arguments)
{
    struct sockaddr_in server = {.sin_family = AF_INET};
    struct greeting greeting;
    int on = 1;

    if (count != 3 || inet_pton(AF_INET, arguments[1], &server.sin_addr) != 1)
        errx(2, "usage: attach_nbd ADDRESS PORT");
    server.sin_port = htons(parse_number("PORT", arguments[2], 1, UINT16_MAX));
    int connection = socket(AF_INET, SOCK_STREAM, 0);
    if (connection < 0 || setsockopt(connection, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) != 0 ||
        connect(connection, (struct sockaddr *)&server, sizeof server) != 0 ||
        recv(connection, &greeting, sizeof greeting, MSG_WAITALL) != sizeof greeting)
        err(1, "cannot reach the server");

    int device = open("/dev/nbd0", O_RDWR);
    if (device < 0 || ioctl(device, NBD_SET_BLKSIZE, BLOCK_SIZE) != 0 ||
        ioctl(device, NBD_SET_SIZE_BLOCKS, be64toh(greeting.size) / BLOCK_SIZE) != 0 ||
        ioctl(device, NBD_SET_FLAGS, (unsigned long)be32toh(greeting.flags)) != 0 ||
        ioctl(device, NBD_SET_SOCK, connection) != 0)
        err(1, "/dev/nbd0");
    if (daemon(0, 0) != 0 || mlockall(MCL_CURRENT) != 0)
        err(1, "cannot stay behind");
    return ioctl(device, NBD_DO_IT) != 0;
}
