/* timed COMMAND [ARGUMENT...]: measures a whole program for the benchmark. */
#include "lib/child.h"
#include "stopwatch.h"

int main(int count, char **arguments)
{
    if (count < 2)
        errx(2, "usage: timed COMMAND [ARGUMENT...]");
    double start = stopwatch_start();
    if (fork_or_exit() == 0) {
        execvp(arguments[1], arguments + 1);
        err(127, "%s", arguments[1]);
    }
    wait_for_success(-1);
    stopwatch_stop(start, 1);
    return 0;
}
