/* A 16550 UART. Output is polled; input interrupts. */
#include "arch/x86/serial.h"

#include "arch/x86/interrupt.h"
#include "arch/x86/io.h"

#define BASE 0x3f8
#define LINE 4

#define DATA (BASE + 0)
#define INTERRUPTS (BASE + 1)
#define LINE_CONTROL (BASE + 3)
#define MODEM_CONTROL (BASE + 4)
#define STATUS (BASE + 5)
#define DIVISOR_LOW DATA /* while SET_DIVISOR is on */
#define DIVISOR_HIGH INTERRUPTS

#define ON_INPUT 0x01
#define SET_DIVISOR 0x80
#define EIGHT_BITS 0x03
#define READY_AND_CONNECTED 0x0b /* DTR, RTS, and the gate to the interrupt line */
#define HAS_INPUT 0x01
#define OUTPUT_EMPTY 0x20
#define NO_SUCH_PORT 0xff

/* The UART's queues are left as the firmware had them, since turning them on or off would discard
 * what has been typed ahead. */
void serial_init(void)
{
    port_write8(LINE_CONTROL, SET_DIVISOR);
    port_write8(DIVISOR_LOW, 1); /* 115,200 baud */
    port_write8(DIVISOR_HIGH, 0);
    port_write8(LINE_CONTROL, EIGHT_BITS);
    port_write8(MODEM_CONTROL, READY_AND_CONNECTED);
}

void serial_write(const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        while (!(port_read8(STATUS) & OUTPUT_EMPTY))
            continue;
        port_write8(DATA, ((const uint8_t *)bytes)[i]);
    }
}

int serial_read(void)
{
    uint8_t status = port_read8(STATUS);

    return status != NO_SUCH_PORT && status & HAS_INPUT ? port_read8(DATA) : -1;
}

void serial_on_input(void (*handler)(void *argument), void *argument)
{
    interrupt_attach(LINE, handler, argument);
    port_write8(INTERRUPTS, ON_INPUT);
}
