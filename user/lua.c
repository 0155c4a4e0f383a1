/* lua: a small front end to Debian's Lua library.
 *
 *   lua [-e CODE]... [FILE [ARGUMENT...]]
 *
 * FILE may be "-". With neither code nor file it runs its input: line by line at a terminal. */
#include "lib/no_dlopen.h"

#include <err.h>
#include <lua5.4/lauxlib.h>
#include <lua5.4/lualib.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Calls the chunk at the bottom of the stack with all that lies above it, if it loaded. */
static bool call(lua_State *lua, int load_status)
{
    if (load_status == LUA_OK && lua_pcall(lua, lua_gettop(lua) - 1, LUA_MULTRET, 0) == LUA_OK)
        return true;
    fflush(stdout);
    warnx("%s", lua_isstring(lua, -1) ? lua_tostring(lua, -1) : "the error is not a string");
    return false;
}

static int load_text(lua_State *lua, const char *text, const char *source)
{
    lua_settop(lua, 0);
    return luaL_loadbuffer(lua, text, strlen(text), source);
}

/* Runs a line, and prints its value if it is an expression. */
static void run_line(lua_State *lua, const char *line)
{
    char *expression;

    if (asprintf(&expression, "return %s", line) < 0)
        err(1, "cannot read the line");
    int status = load_text(lua, expression, "=stdin");
    free(expression);
    if (status != LUA_OK)
        status = load_text(lua, line, "=stdin");
    if (call(lua, status) && lua_gettop(lua) > 0 && lua_checkstack(lua, 1)) {
        lua_getglobal(lua, "print");
        lua_insert(lua, 1);
        call(lua, LUA_OK);
    }
}

static void converse(lua_State *lua)
{
    char *line = NULL;
    size_t room = 0;

    puts(LUA_RELEASE "; Ctrl-D ends it");
    while (fputs("> ", stdout), fflush(stdout), getline(&line, &room, stdin) >= 0)
        run_line(lua, line);
    putchar('\n');
    free(line);
}

/* words[0] is the file. The rest become `arg` and `...`. */
static bool run_file(lua_State *lua, int count, char *const *words)
{
    lua_newtable(lua);
    for (int i = 0; i < count; i++) {
        lua_pushstring(lua, words[i]);
        lua_rawseti(lua, -2, i);
    }
    lua_setglobal(lua, "arg");
    lua_settop(lua, 0);
    int status = luaL_loadfile(lua, strcmp(words[0], "-") == 0 ? NULL : words[0]);
    luaL_checkstack(lua, count, "too many arguments");
    for (int i = 1; status == LUA_OK && i < count; i++)
        lua_pushstring(lua, words[i]);
    return call(lua, status);
}

int main(int count, char **arguments)
{
    lua_State *lua = luaL_newstate();
    int option;

    if (!lua)
        errx(1, "not enough memory");
    luaL_openlibs(lua);
    while ((option = getopt(count, arguments, "+e:")) != -1) {
        if (option != 'e')
            errx(2, "usage: lua [-e CODE]... [FILE [ARGUMENT...]]");
        if (!call(lua, load_text(lua, optarg, "=(command line)")))
            return 1;
    }
    bool succeeded = true;
    if (optind < count)
        succeeded = run_file(lua, count - optind, arguments + optind);
    else if (count == 1 && isatty(STDIN_FILENO))
        converse(lua);
    else if (count == 1)
        succeeded = run_file(lua, 1, (char *[]){"-"});
    lua_close(lua);
    return !succeeded;
}
