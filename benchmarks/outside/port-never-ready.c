int main(void) {
  unsigned char status;
  do __asm__ volatile("inb %w1, %b0" : "=a"(status) : "Nd"((unsigned short)0x64));
  while (status != 3);
}
