/* Exec: arguments, what a new program inherits, #! scripts, posix_spawn, and files that cannot run.
 * The program runs itself; its first argument then says what to report. */
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdint.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>

#include "abi/abi.h"

#define SELF "./self"
#define LONGEST_ARGUMENT (128 * 1024 - 1)
#define KEPT 20
#define CLOSED 21

#define WORDS(...) ((char *[]){__VA_ARGS__, NULL})

static char *environment[] = {"A=1", "EMPTY=", "no equals sign", NULL};

static void report_words(char **argv)
{
    char name[16];

    for (char **word = argv; *word; word++)
        SAY("  argument [%s]", *word);
    for (char **word = environ; *word; word++)
        SAY("  environment [%s]", *word);
    prctl(PR_GET_NAME, name);
    SAY("  named %s, run as %s", name, (char *)getauxval(AT_EXECFN));
    for (size_t i = strlen(name); i < sizeof(name); i++)
        REQUIRE(name[i] == '\0');
}

static void report_size(int argc, char **argv)
{
    uint32_t hash = 0;

    for (int i = 0; i < argc; i++)
        for (char *byte = argv[i]; *byte; byte++)
            hash = hash * 31 + *byte + i;
    SAY("  %d arguments, hash %x, stack aligned %d", argc, hash, (uintptr_t)(argv - 1) % 16 == 0);
}

static void report_inheritance(void)
{
    struct sigaction caught, ignored;
    struct itimerval timer;
    sigset_t blocked, pending;
    stack_t stack;

    sigaction(SIGUSR1, NULL, &caught);
    sigaction(SIGUSR2, NULL, &ignored);
    sigprocmask(SIG_BLOCK, NULL, &blocked);
    sigpending(&pending);
    sigaltstack(NULL, &stack);
    getitimer(ITIMER_REAL, &timer);
    SHOW(caught.sa_handler == SIG_DFL);
    SHOW(ignored.sa_handler == SIG_IGN);
    SHOW(sigismember(&blocked, SIGHUP) && sigismember(&pending, SIGHUP));
    SHOW(stack.ss_flags);
    SHOW(timer.it_value.tv_sec > 0);
    SHOW(fcntl(KEPT, F_GETFD));
    SHOW(fcntl(CLOSED, F_GETFD));
    SHOW(getauxval(AT_PAGESZ));
    SHOW(getauxval(AT_CLKTCK));
    SHOW(getauxval(AT_RANDOM) != 0);
    SAY("%s", (char *)getauxval(AT_PLATFORM));
}

static void run(const char *path, char **argv)
{
    SAY("run %.40s", path);
    pid_t child = fork();
    if (child == 0) {
        execve(path, argv, environment);
        SAY("  %s", strerror(errno));
        _exit(0);
    }
    REQUIRE(abi_wait(child) == 0);
}

static void run_text(const char *path, mode_t mode, const char *text)
{
    int file = open(path, O_WRONLY | O_CREAT | O_TRUNC, mode);

    REQUIRE(write(file, text, strlen(text)) == (ssize_t)strlen(text) && close(file) == 0);
    run(path, WORDS("dropped", "last"));
}

static void large_arguments(void)
{
    static char word[LONGEST_ARGUMENT + 2], *many[20001] = {SELF, "size"};

    for (int i = 2; i < 20000; i++)
        many[i] = i % 2 ? "odd" : "";
    run(SELF, many);
    memset(word, 'x', LONGEST_ARGUMENT);
    run(SELF, WORDS(SELF, "size", word, word, word));
    word[LONGEST_ARGUMENT] = 'x';
    run(SELF, WORDS(SELF, "size", word));
    for (int i = 2; i < 20000; i++)
        many[i] = word + 1;
    run(SELF, many);
    run(word, WORDS("a path that is too long"));
}

static void scripts(void)
{
    char line[400];

    snprintf(line, sizeof(line), "#!" SELF " %0300d\n", 0);
    run_text("long argument", 0755, line);
    snprintf(line, sizeof(line), "#!%0300d\n", 0);
    run_text("long path", 0755, line);
    run_text("plain", 0755, "#!" SELF " words\n");
    run_text("blanks", 0755, "#! \t" SELF " \t words  and more \t\nrest\n");
    run_text("unended", 0755, "#!" SELF " words");
    run_text("nested", 0755, "#!./plain inner\n");
    run_text("circle", 0755, "#!./circle\n");
    run_text("bare", 0755, "#!\n");
    run_text("lost", 0755, "#!/no/such/interpreter\n");
    run_text("dos", 0755, "#!" SELF "\r\n");
}

static void unfit_files(void)
{
    run_text("text", 0755, "echo no first line\n");
    run_text("empty", 0755, "");
    run_text("stub", 0755, "\177ELF\2\1\1");
    run_text("forbidden", 0644, "#!" SELF " words\n");
    run(".", WORDS("a directory"));
    run("missing", WORDS("missing"));
    run("text/below", WORDS("below a file"));
    run("", WORDS("no path"));
    run(SELF, WORDS(SELF, (char *)8));
    run(SELF, (char **)8);
}

static void ignore(int signal)
{
    (void)signal;
}

static void inheritance(void)
{
    static char stack[64 * 1024];
    sigset_t hangup;
    pid_t child = fork();

    if (child != 0) {
        SHOW(abi_wait(child));
        return;
    }
    signal(SIGUSR1, ignore);
    signal(SIGUSR2, SIG_IGN);
    sigemptyset(&hangup);
    sigaddset(&hangup, SIGHUP);
    sigprocmask(SIG_BLOCK, &hangup, NULL);
    raise(SIGHUP);
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof(stack)}, NULL);
    alarm(1000);
    dup2(STDOUT_FILENO, KEPT);
    dup3(STDOUT_FILENO, CLOSED, O_CLOEXEC);
    syscall(SYS_execveat, open(SELF, O_RDONLY), "", WORDS(SELF, "inheritance"), environment,
            AT_EMPTY_PATH);
    err(1, "execveat");
}

static void spawning(void)
{
    pid_t child;

    REQUIRE(posix_spawn(&child, SELF, NULL, NULL, WORDS("spawned", "words"), environment) == 0);
    SHOW(abi_wait(child));
    SAY("%s", strerror(posix_spawn(&child, "missing", NULL, NULL, WORDS("x"), environment)));
}

int main(int argc, char **argv)
{
    char path[PATH_MAX] = "";

    if (argc > 1) {
        if (strcmp(argv[1], "size") == 0)
            report_size(argc, argv);
        else if (strcmp(argv[1], "inheritance") == 0)
            report_inheritance();
        else
            report_words(argv);
        return 0;
    }
    REQUIRE(readlink("/proc/self/exe", path, sizeof(path) - 1) > 0 && symlink(path, SELF) == 0);
    prctl(PR_SET_NAME, "a longer name");
    run(SELF, WORDS("any name", "words", "", "two words", "caf\303\251"));
    large_arguments();
    scripts();
    unfit_files();
    inheritance();
    spawning();
    return 0;
}
