static void run(const DigiprovCall *call, FILE *input) {
    int byte, text = 1;
    while (text && (byte = fgetc(input)) != EOF) text = byte >= '\t' && byte < 0x7f;
    call->set(call, "/format/mime", text ? "text/plain" : "application/octet-stream");
    call->set(call, "/evidence", text ? "it is all ASCII" : "it is not ASCII");
}
