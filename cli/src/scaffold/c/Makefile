@NAME@.so: plugin.c digiprov.h
	$(CC) -Wall -Wextra -O2 -shared -fPIC $(CFLAGS) -o $@ plugin.c
