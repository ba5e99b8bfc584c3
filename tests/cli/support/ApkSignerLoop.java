import com.android.apksigner.ApkSignerTool;
import java.io.BufferedReader;
import java.io.InputStreamReader;

/**
 * Runs one apksigner command for each line of input, whose arguments are separated by tabs, and
 * answers "done". Starting the JVM is nearly all that a call of apksigner costs. A command that
 * fails prints why and ends the process.
 */
public final class ApkSignerLoop {
    public static void main(String[] unused) throws Exception {
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in, "UTF-8"));
        for (String line = input.readLine(); line != null; line = input.readLine()) {
            ApkSignerTool.main(line.split("\t"));
            System.out.println("done");
        }
    }
}
