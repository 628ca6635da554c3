/* The casts make all members look alike, but the mark and the link lie in different bytes of a node. */
struct object { struct object *next; unsigned char mark; };
struct text { struct object *next; unsigned char mark; char letter; };
union any { struct object object; struct text text; };

void f(struct object *p) {
  for (; p; p = p->next)
    p->mark = 0;
}

void of_text(struct text *text) { f(&((union any *)text)->object); }
char letter(struct object *p) { return ((union any *)p)->text.letter; }
void of_any(union any *any) { any->object.next = (struct object *)any; }
