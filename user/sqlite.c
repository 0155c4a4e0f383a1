/* sqlite: a small front end to Debian's SQLite library.
 *
 *   sqlite [DATABASE [SQL...]]
 *
 * The database is in memory unless a file is named, and the SQL comes from the input unless some
 * is given. Each row is a line, with '|' between its columns. */
#include "lib/no_dlopen.h"

#include <err.h>
#include <sqlite3.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int print_row(void *unused, int count, char **values, char **names)
{
    (void)unused;
    (void)names;
    for (int i = 0; i < count; i++)
        printf("%s%c", values[i] ? values[i] : "", i + 1 < count ? '|' : '\n');
    return 0;
}

static bool run(sqlite3 *database, const char *sql)
{
    if (sqlite3_exec(database, sql, print_row, NULL, NULL) == SQLITE_OK)
        return true;
    fflush(stdout);
    warnx("%s", sqlite3_errmsg(database));
    return false;
}

/* Runs each statement as soon as it is whole. An error ends it, except at a terminal. */
static bool run_input(sqlite3 *database)
{
    sqlite3_str *pending = sqlite3_str_new(database);
    bool terminal = isatty(STDIN_FILENO), succeeded = true;
    char *line = NULL;
    size_t room = 0;

    while (succeeded) {
        if (terminal) {
            fputs(sqlite3_str_length(pending) ? "   ...> " : "sqlite> ", stdout);
            fflush(stdout);
        }
        bool ended = getline(&line, &room, stdin) < 0;
        sqlite3_str_appendall(pending, ended ? "\n" : line);
        const char *sql = sqlite3_str_value(pending);
        if (sqlite3_str_errcode(pending) != SQLITE_OK)
            errx(1, "%s", sqlite3_errstr(sqlite3_str_errcode(pending)));
        if (sql && (ended || sqlite3_complete(sql))) {
            succeeded = run(database, sql) || terminal;
            sqlite3_str_reset(pending);
        }
        if (ended)
            break;
    }
    free(line);
    sqlite3_free(sqlite3_str_finish(pending));
    return succeeded;
}

int main(int count, char **arguments)
{
    const char *path = count > 1 ? arguments[1] : ":memory:";
    sqlite3 *database;

    if (path[0] == '-')
        errx(2, "usage: sqlite [DATABASE [SQL...]]");
    if (sqlite3_open(path, &database) != SQLITE_OK)
        errx(1, "%s: %s", path, sqlite3_errmsg(database));
    bool succeeded = count > 2 || run_input(database);
    for (int i = 2; succeeded && i < count; i++)
        succeeded = run(database, arguments[i]);
    sqlite3_close(database);
    return !succeeded;
}
