/** Creates the file that a Churn is waiting for. */
public class Touch {
    public static void main(String[] args) throws java.io.IOException {
        new java.io.File(args[0]).createNewFile();
    }
}
