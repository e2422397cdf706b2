CFLAGS ?= -O2 -Wall -Wextra

locate.so: locate.c
	$(CC) $(CFLAGS) $$(pkg-config --cflags diging) -shared -fPIC $(LDFLAGS) -o $@ $< -lm
