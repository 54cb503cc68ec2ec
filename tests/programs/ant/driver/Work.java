import java.io.File;
import org.apache.tools.ant.*;

/** Ant's own main class prints the absolute path of the build file, which differs from run to run. */
public class Work {
    public static void main(String[] args) {
        Project project = new Project();
        project.init();
        ProjectHelper.configureProject(project, new File("build.xml"));
        project.executeTarget("all");
    }
}
