static void run(const DigiprovCall *call, FILE *input) {
    if (fgetc(input) != EOF) {
        call->set(call, "/outcome", "success");
        return;
    }
    call->set(call, "/outcome", "failure");
    call->set(call, "/findings/0/severity", "error");
    call->set(call, "/findings/0/code", "EMPTY");
    call->set(call, "/findings/0/message", "the file is empty");
}
