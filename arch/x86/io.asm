; The functions of arch/x86/io.h.

%macro PORT 2 ; bits, the accumulator of that size
global port_read%1:function, port_write%1:function
port_read%1:
    mov edx, edi
    xor eax, eax
    in %2, dx
    ret

port_write%1:
    mov edx, edi
    mov eax, esi
    out dx, %2
    ret
%endmacro

section .text
PORT 8, al
PORT 16, ax
PORT 32, eax
