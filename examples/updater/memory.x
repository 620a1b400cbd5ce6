/* The micro:bit's memory. The MPS2 board has more of each, at the same addresses. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 256K
  RAM   : ORIGIN = 0x20000000, LENGTH = 12K
  /* Where the boot loader puts an image. It is above the stack, which grows away from it. */
  SLOT  : ORIGIN = 0x20003000, LENGTH = 4K
}
_slot = ORIGIN(SLOT);
_slot_end = ORIGIN(SLOT) + LENGTH(SLOT);

/* The header of `boot` goes between the vector table and the code. */
SECTIONS
{
  .header : ALIGN(4) { KEEP(*(.header)) } > FLASH
} INSERT AFTER .vector_table;
_stext = ADDR(.header) + SIZEOF(.header);
_image_end = LOADADDR(.data) + SIZEOF(.data);
