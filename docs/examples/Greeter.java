import javax.isolate.Isolate;
import javax.isolate.IsolateStatus;
import javax.isolate.Link;
import javax.isolate.LinkMessage;

/** Starts a limited isolate, sends it a name, and prints its answer and how it ended. */
public class Greeter {
    public static class Child {
        public static void main(String[] args) throws Exception {
            Link[] links = Isolate.getLinks();
            String name = links[0].receive().extractString();
            links[1].send(LinkMessage.newStringMessage(args[0] + ", " + name));
        }
    }

    public static void main(String[] args) throws Exception {
        Isolate self = Isolate.currentIsolate();
        Isolate child = new Isolate(Child.class.getName(), "Hello");
        child.setLimits("-Xmx16m", "--timeout=30s");
        Link questions = Link.newLink(self, child);
        Link answers = Link.newLink(child, self);
        Link changes = child.newStatusLink();
        child.start(questions, answers);

        questions.send(LinkMessage.newStringMessage("world"));
        System.out.println(answers.receive().extractString());
        IsolateStatus status;
        do {
            status = changes.receive().extractStatus();
        } while (status.getState() != IsolateStatus.State.EXITED);
        System.out.println(status.getExitReason() + " " + status.getExitCode());
    }
}
