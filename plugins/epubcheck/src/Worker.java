import com.adobe.epubcheck.api.EpubCheck;
import com.adobe.epubcheck.reporting.CheckingReport;
import java.io.BufferedReader;
import java.io.File;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import java.util.Locale;

/** Answers each line "check FILE" with the command line's exit status, a space and the JSON. */
public final class Worker {
    /** The bits of a result that stand for errors and fatal errors. */
    private static final int FAILED = 2 | 4;

    public static void main(String[] arguments) {
        PrintStream answers = System.out;
        System.setOut(System.err);
        try {
            BufferedReader questions =
                new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
            for (String question; (question = questions.readLine()) != null; ) {
                String answer =
                    question.equals("version") ? EpubCheck.version() : check(question.split(" ")[1]);
                String line = question + "\t" + answer.replace('\n', ' ') + "\n";
                answers.write(line.getBytes(StandardCharsets.UTF_8));
                answers.flush();
            }
        } catch (Throwable fault) {
            System.err.println(fault);
            Runtime.getRuntime().halt(70);
        }
        Runtime.getRuntime().halt(0);
    }

    private static String check(String path) throws Exception {
        StringWriter json = new StringWriter();
        CheckingReport report = new CheckingReport(new PrintWriter(json), path);
        report.initialize();
        report.setLocale(Locale.ENGLISH);
        int result = new EpubCheck(new File(path), report).doValidate();
        int unwritten = report.generate();
        return ((result & FAILED) == 0 && unwritten == 0 ? 0 : 1) + " " + json;
    }
}
