/* The application runs in the SLOT of memory.x, behind a header of 0x100 bytes. It has no variables. */
ENTRY(reset);
SECTIONS
{
  .text 0x20003100 : {
    LONG(0x20003000) /* Its stack takes over the boot loader's RAM. */
    LONG(reset | 1)
    *(.text .text.* .rodata .rodata.*)
  }
  /DISCARD/ : { *(.ARM.exidx*) }
}
