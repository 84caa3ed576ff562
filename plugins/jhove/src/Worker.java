import edu.harvard.hul.ois.jhove.App;
import edu.harvard.hul.ois.jhove.JhoveBase;
import edu.harvard.hul.ois.jhove.Module;
import edu.harvard.hul.ois.jhove.Property;
import edu.harvard.hul.ois.jhove.PropertyArity;
import edu.harvard.hul.ois.jhove.PropertyType;
import edu.harvard.hul.ois.jhove.handler.XmlHandler;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;

/** Answers each line "MODULE-CLASS FILE" with JHOVE's XML report on one line. */
public final class Worker {
    public static void main(String[] arguments) {
        PrintStream answers = System.out;
        System.setOut(System.err);
        try {
            App app = App.newAppWithName("Jhove");
            JhoveBase jhove = new JhoveBase();
            jhove.setEncoding("utf-8");
            jhove.setTempDirectory(System.getProperty("java.io.tmpdir"));
            jhove.setBufferSize(128 * 1024);
            jhove.setSigBytes(1024);
            BufferedReader questions =
                new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
            for (String question; (question = questions.readLine()) != null; ) {
                String[] words = question.split(" ");
                String answer = question.equals("version")
                    ? jhove.getRelease()
                    : report(app, jhove, words[0], words[1]);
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

    /** Modules keep what they have read in their fields, so every file gets a new one. */
    private static String report(App app, JhoveBase jhove, String moduleClass, String file)
            throws Exception {
        Module module = (Module) Class.forName(moduleClass).getConstructor().newInstance();
        module.init(null);
        module.setDefaultParams(new ArrayList<>());
        StringWriter report = new StringWriter();
        XmlHandler handler = new BriefHandler();
        handler.setApp(app);
        handler.setBase(jhove);
        handler.setWriter(new PrintWriter(report));
        handler.showHeader();
        jhove.process(app, module, handler, file);
        handler.showFooter();
        handler.close();
        return report.toString();
    }

    /** Properties are nearly all of a report, and the only one wanted is a PDF's encryption. */
    private static final class BriefHandler extends XmlHandler {
        @Override
        protected void showProperty(Property property) {
            if (property.getName().equals("Encryption")) {
                super.showProperty(new Property("Encryption", PropertyType.BOOLEAN, true));
            } else if (property.getName().equals("PDFMetadata")) {
                List<Property> kept = new ArrayList<>();
                for (Object part : (List<?>) property.getValue()) {
                    if (part != null && ((Property) part).getName().equals("Encryption")) {
                        kept.add((Property) part);
                    }
                }
                if (!kept.isEmpty()) {
                    super.showProperty(new Property(
                        "PDFMetadata", PropertyType.PROPERTY, PropertyArity.LIST, kept));
                }
            }
        }
    }
}
