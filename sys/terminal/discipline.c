/* The line discipline: what a key does, and what a byte of output becomes.
 *
 * Each key remembers how many columns its echo took, so erasing a tab, a control character or a
 * letter of several bytes needs no case of its own. */
#include "arch/x86/serial.h"
#include "sys/signal/signal.h"
#include "sys/terminal/internal.h"

#define TAB_WIDTH 8
#define DELETE 0x7f
#define CONTROL_BIT 0x40 /* tells ^C from C */

static bool mode(enum local_mode bit)
{
    return terminal.modes.local & bit;
}

static bool is_key(uint8_t byte, enum special_key key)
{
    return byte && byte == terminal.modes.keys[key];
}

static bool is_control(uint8_t byte)
{
    return byte < ' ' || byte == DELETE;
}

static bool continues_letter(uint8_t byte)
{
    return terminal.modes.input & IUTF8 && (byte & 0xc0) == 0x80;
}

static void send(uint8_t byte)
{
    if (byte == '\r')
        terminal.column = 0;
    else if (byte == '\t')
        terminal.column += TAB_WIDTH - terminal.column % TAB_WIDTH;
    else if (byte == '\b' && terminal.column > 0)
        terminal.column--;
    else if (!is_control(byte) && !continues_letter(byte))
        terminal.column++;
    serial_write(&byte, 1);
}

void discipline_output(uint8_t byte)
{
    uint32_t modes = terminal.modes.output & OPOST ? terminal.modes.output : 0;

    if (byte == '\n' && modes & ONLCR)
        send('\r');
    send(byte == '\r' && modes & OCRNL ? '\n' : byte);
}

/* Returns the columns that it took. */
static unsigned echo(uint8_t byte)
{
    unsigned before = terminal.column;

    if (!mode(ECHO))
        return 0;
    if (mode(ECHOCTL) && is_control(byte) && byte != '\t' && byte != '\n') {
        send('^');
        byte ^= CONTROL_BIT;
    }
    discipline_output(byte);
    return terminal.column > before ? terminal.column - before : 0;
}

static bool line_is_empty(void)
{
    return terminal.typed == terminal.ready;
}

static void erase_letter(bool visibly)
{
    while (!line_is_empty()) {
        struct key key = *key_at(--terminal.typed);

        for (unsigned i = 0; visibly && i < key.width; i++) {
            send('\b');
            send(' ');
            send('\b');
        }
        if (!continues_letter(key.byte))
            return;
    }
}

static bool line_ends_in_blank(void)
{
    uint8_t last = key_at(terminal.typed - 1)->byte;

    return last == ' ' || last == '\t';
}

static void erase_word(void)
{
    while (!line_is_empty() && line_ends_in_blank())
        erase_letter(true);
    while (!line_is_empty() && !line_ends_in_blank())
        erase_letter(true);
}

static void erase_line(uint8_t byte)
{
    while (!line_is_empty())
        erase_letter(mode(ECHOKE));
    if (!mode(ECHOKE)) {
        echo(byte);
        if (mode(ECHOK))
            echo('\n');
    }
}

static void reprint(uint8_t byte)
{
    echo(byte);
    echo('\n');
    for (size_t i = terminal.ready; i < terminal.typed; i++)
        key_at(i)->width = echo(key_at(i)->byte);
}

/* These three return whether the key was theirs. */

static bool edit_line(uint8_t byte)
{
    if (is_key(byte, VERASE)) {
        if (!mode(ECHOE) && !line_is_empty())
            echo(byte);
        erase_letter(mode(ECHOE));
    } else if (is_key(byte, VKILL)) {
        erase_line(byte);
    } else if (mode(IEXTEN) && is_key(byte, VWERASE)) {
        erase_word();
    } else if (mode(IEXTEN) && is_key(byte, VREPRINT)) {
        reprint(byte);
    } else if (mode(IEXTEN) && is_key(byte, VLNEXT)) {
        terminal.next_is_literal = true;
    } else {
        return false;
    }
    return true;
}

static bool control_flow(uint8_t byte)
{
    bool is_flow_key = is_key(byte, VSTOP) || is_key(byte, VSTART);

    if (is_flow_key || terminal.modes.input & IXANY)
        terminal.output_stopped = is_key(byte, VSTOP);
    return is_flow_key;
}

static bool raise_signal(uint8_t byte)
{
    static const int signals[NCCS] = {[VINTR] = SIGINT, [VQUIT] = SIGQUIT, [VSUSP] = SIGTSTP};

    for (enum special_key key = 0; key < NCCS; key++) {
        if (signals[key] && is_key(byte, key)) {
            if (!mode(NOFLSH))
                discipline_discard_input();
            terminal.output_stopped = false;
            echo(byte);
            terminal_signal_foreground(signals[key]);
            return true;
        }
    }
    return false;
}

/* The last place in the ring is kept for the end of a line, so that a full line can be finished. */
static void store(struct key key)
{
    bool completes = key.ends_line || !is_canonical();

    if (!completes && terminal.typed - terminal.read >= INPUT_SIZE - 1)
        return;
    if (key.byte == '\n' && is_canonical() && mode(ECHONL))
        discipline_output('\n');
    else if (!key.ends_file)
        key.width = echo(key.byte);
    *key_at(terminal.typed++) = key;
    if (completes)
        terminal.ready = terminal.typed;
}

/* While a reader could make room, further keys wait in the port, and none is lost. */
bool discipline_has_room(void)
{
    return terminal.typed - terminal.read < INPUT_SIZE - 1 || terminal.ready == terminal.read;
}

void discipline_input(uint8_t byte)
{
    uint32_t modes = terminal.modes.input;

    if (modes & ISTRIP)
        byte &= DELETE;
    if (terminal.next_is_literal) {
        terminal.next_is_literal = false;
        store((struct key){.byte = byte});
        return;
    }
    if ((modes & IXON && control_flow(byte)) || (mode(ISIG) && raise_signal(byte)) ||
        (byte == '\r' && modes & IGNCR))
        return;
    if (byte == '\r' && modes & ICRNL)
        byte = '\n';
    else if (byte == '\n' && modes & INLCR)
        byte = '\r';
    if (is_canonical() && edit_line(byte))
        return;

    bool ends_file = is_canonical() && is_key(byte, VEOF);
    bool ends_line = ends_file || byte == '\n' || is_key(byte, VEOL) || is_key(byte, VEOL2);
    store((struct key){.byte = byte, .ends_line = ends_line, .ends_file = ends_file});
}

void discipline_discard_input(void)
{
    terminal.read = terminal.ready = terminal.typed;
    terminal.next_is_literal = false;
}
