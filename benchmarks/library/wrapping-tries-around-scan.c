// The count of tries wraps from 0, so there may be 2^32 rounds, but no more.
int f(const unsigned char *text, unsigned tries) {
  int best = 0;
  do {
    int length = 0;
    while (length < 8 && text[length]) length++;
    if (length > best) best = length;
  } while (--tries != 0);
  return best;
}
