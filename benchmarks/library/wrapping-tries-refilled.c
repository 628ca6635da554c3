int f(const unsigned char *text, unsigned tries) {
  int length;
  do {
    for (length = 0; length < 8 && text[length]; length++) tries++;
  } while (--tries != 0);
  return length;
}
