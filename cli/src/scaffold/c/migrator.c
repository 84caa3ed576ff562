static void run(const DigiprovCall *call, FILE *input) {
    char path[4096];
    snprintf(path, sizeof path, "%s/dump.txt", call->get(call, "/scratch"));
    FILE *output = fopen(path, "w");
    int byte, written = output != NULL;
    for (long count = 1; written && (byte = fgetc(input)) != EOF; count++)
        written = fprintf(output, count % 32 ? "%02x" : "%02x\n", byte) > 0;
    if (!output || fclose(output) != 0 || !written) {
        call->set(call, "/no_verdict", strerror(errno));
        return;
    }
    call->set(call, "/outcome", "success");
    call->set(call, "/details/result", "Written as hexadecimal");
    call->set(call, "/outputs/0/path", "dump.txt");
    call->set(call, "/outputs/0/mime", "text/plain");
}
