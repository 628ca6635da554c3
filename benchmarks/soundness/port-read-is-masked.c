int main(void) {
  unsigned char bit;
  do __asm__ volatile("inb %w1,%b0;andb $1,%b0" : "=a"(bit) : "Nd"((unsigned short)0x64));
  while (bit > 1);
}
