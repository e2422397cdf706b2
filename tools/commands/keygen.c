#include "commands/commands.h"
#include "config/keys.h"
#include "output/json.h"

int command_keygen(const struct invocation *call)
{
    struct key key;
    char text[KEY_TEXT_BYTES];
    key_generate(&key);
    key_format(&key, text);
    if (call->arguments.json)
        output_json_print(json_pack("{si ss}", "format", OUTPUT_FORMAT, "key", text));
    else
        puts(text);
    return 0;
}
