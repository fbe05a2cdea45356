import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Path;

/** Java's client with its defaults. Takes a request from each line, and prints each reply. */
public class Send {
    public static void main(String[] key) throws Exception {
        var client = HttpClient.newHttpClient();
        var lines = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = lines.readLine()) != null; ) {
            var fields = line.split("\t"); // method, URL, file, content type, manner
            var file = BodyPublishers.ofFile(Path.of(fields[2]));
            var body = fields[4].equals("chunked") ? BodyPublishers.fromPublisher(file) : file;
            var request = HttpRequest.newBuilder(URI.create(fields[1]))
                .method(fields[0], fields[0].equals("GET") ? BodyPublishers.noBody() : body)
                .header("Authorization", "Bearer " + key[0])
                .header("Content-Type", fields[3])
                .expectContinue(fields[4].equals("expect"));
            var reply = client.send(request.build(), BodyHandlers.ofString());
            System.out.println(reply.body() + "\t" + reply.statusCode());
        }
    }
}
