/* An ABI test that needs a terminal: it leads the session that its standard streams control, and
 * says "type" when it wants two lines of input. */
#include <poll.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <termios.h>

#include "abi/files.h"

static int queued(void)
{
    int count;

    REQUIRE(ioctl(STDIN_FILENO, FIONREAD, &count) == 0);
    return count;
}

static void input(void)
{
    struct pollfd entry = {STDIN_FILENO, POLLIN | POLLOUT, 0};
    int terminal = open("/dev/tty", O_RDWR | O_NONBLOCK);
    struct termios modes;

    REQUIRE(tcgetattr(terminal, &modes) == 0);
    modes.c_lflag &= ~ECHO;
    SHOW(tcsetattr(terminal, TCSAFLUSH, &modes));
    show_read(terminal, 9);
    SHOW(poll(&entry, 1, 0) * entry.revents);
    SAY("type");
    while (queued() < (int)strlen("first\nsecond\n"))
        usleep(1000);
    SHOW(poll(&entry, 1, 0) * entry.revents);
    show_read(terminal, 2);
    show_read(terminal, 99);
    SHOW(queued());
    SHOW(tcflush(terminal, TCIFLUSH) + queued());

    SHOW(tcflush(terminal, 9));
    SHOW(tcflow(terminal, TCOOFF) + (write(terminal, "x", 1) < 0) + tcflow(terminal, TCOON));
    SHOW(tcdrain(terminal));
    SHOW(ioctl(terminal, TCGETS, nowhere));
    SHOW(ioctl(terminal, 0x54ff));
    SHOW(lseek(terminal, 0, SEEK_SET));
}

static void in_a_child(void (*act)(void))
{
    int status;
    pid_t child = fork();

    if (child == 0) {
        act();
        _exit(0);
    }
    REQUIRE(waitpid(child, &status, WUNTRACED) == child);
    if (WIFSTOPPED(status)) {
        SAY("stopped by signal %d", WSTOPSIG(status));
        kill(child, SIGKILL);
        abi_wait(child);
    }
}

static void read_in_background(void)
{
    setpgid(0, 0);
    signal(SIGTTIN, SIG_IGN);
    show_read(STDIN_FILENO, 1);
    signal(SIGTTIN, SIG_DFL);
    show_read(STDIN_FILENO, 1);
}

static void seize_from_background(void)
{
    setpgid(0, 0);
    SHOW(tcsetpgrp(STDIN_FILENO, getpid()));
}

static void from_another_session(void)
{
    SHOW(ioctl(STDIN_FILENO, TIOCSCTTY, 0));
    setsid();
    TRY(open("/dev/tty", O_RDWR));
    SHOW(tcgetpgrp(STDIN_FILENO));
    SHOW(tcsetpgrp(STDIN_FILENO, getpid()));
    SHOW(ioctl(STDIN_FILENO, TIOCSCTTY, 0));
}

static void say_signal(int number)
{
    if (write(STDOUT_FILENO, number == SIGHUP ? "hang-up\n" : "resized\n", 8) != 8)
        _exit(1);
}

int main(void)
{
    struct winsize window = {.ws_row = 7, .ws_col = 9};

    input();
    SHOW(tcgetsid(STDIN_FILENO) == getpid() && tcgetpgrp(STDIN_FILENO) == getpid());
    SHOW(tcsetpgrp(STDIN_FILENO, -1));
    SHOW(tcsetpgrp(STDIN_FILENO, 0x3fffff));
    in_a_child(read_in_background);
    in_a_child(seize_from_background);
    in_a_child(from_another_session);

    signal(SIGWINCH, say_signal);
    signal(SIGHUP, say_signal);
    SHOW(ioctl(STDIN_FILENO, TIOCSWINSZ, &window));
    SHOW(ioctl(STDIN_FILENO, TIOCSWINSZ, &window));
    SHOW(ioctl(STDIN_FILENO, TIOCNOTTY));
    TRY(open("/dev/tty", O_RDWR));
    SHOW(ioctl(STDIN_FILENO, TIOCSCTTY, 0));
    signal(SIGHUP, SIG_IGN);
}
