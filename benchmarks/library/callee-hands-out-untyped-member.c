/* Unknown code reaches the cursor through a `void *`. */
struct cursor { int pos; };
struct job { void *data; };
void run(struct job *);
void submit(struct job *job) { run(job); }
void f(struct cursor *c) {
  struct job job = {c};
  while (c->pos < 10) c->pos++, submit(&job);
}
