-- The sample keyspace. `cqlgate demo` loads it; `cqlgate apply schema/books.cql` puts it on any cluster.
-- The books are those of Microsoft's articles on using Azure Cosmos DB for Cassandra from Spark. The rest is made up.

CREATE KEYSPACE IF NOT EXISTS books_ks WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1};

CREATE TABLE IF NOT EXISTS books_ks.books (
  book_id text PRIMARY KEY,
  book_author text,
  book_name text,
  book_pub_year int,
  book_price float
);

CREATE TABLE IF NOT EXISTS books_ks.books_copy (
  book_id text PRIMARY KEY,
  book_author text,
  book_name text,
  book_pub_year int,
  book_price float
);

CREATE TABLE IF NOT EXISTS books_ks.reviews (
  book_id text,
  posted_at timestamp,
  reviewer text,
  score int,
  reviewer_email text,
  comment text,
  PRIMARY KEY (book_id, posted_at, reviewer)
);

CREATE TABLE IF NOT EXISTS books_ks.clients (
  client_id text PRIMARY KEY,
  age int,
  country_code text
);

INSERT INTO books_ks.books (book_id, book_author, book_name, book_pub_year, book_price)
  VALUES ('b00001', 'Arthur Conan Doyle', 'A study in scarlet', 1887, 11.33);
INSERT INTO books_ks.books (book_id, book_author, book_name, book_pub_year, book_price)
  VALUES ('b00023', 'Arthur Conan Doyle', 'A sign of four', 1890, 22.45);
INSERT INTO books_ks.books (book_id, book_author, book_name, book_pub_year, book_price)
  VALUES ('b01001', 'Arthur Conan Doyle', 'The adventures of Sherlock Holmes', 1892, 19.83);
INSERT INTO books_ks.books (book_id, book_author, book_name, book_pub_year, book_price)
  VALUES ('b00501', 'Arthur Conan Doyle', 'The memoirs of Sherlock Holmes', 1893, 14.22);
INSERT INTO books_ks.books (book_id, book_author, book_name, book_pub_year, book_price)
  VALUES ('b00300', 'Arthur Conan Doyle', 'The hounds of Baskerville', 1901, 12.25);

INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b00001', '2024-01-08T09:15:00Z', 'r01', 4, 'r01@example.com', 'A brisk start; the long flashback slows it.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b00001', '2024-01-21T18:40:00Z', 'r02', 5, 'r02@example.com', 'The first meeting is still the best scene.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b00001', '2024-02-03T12:05:00Z', 'r03', 3, 'r03@example.com', 'Two stories in one cover.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b00001', '2024-02-29T20:30:00Z', 'r04', 4, 'r04@example.com', 'Short enough for one evening.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b00001', '2024-03-17T07:55:00Z', 'r05', 2, 'r05@example.com', 'I lost the thread in Utah.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b00023', '2024-01-12T14:20:00Z', 'r02', 4, 'r02@example.com', 'The chase on the river is splendid.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b00023', '2024-02-10T10:00:00Z', 'r03', 4, 'r03@example.com', 'Treasure, poison and a clever dog.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b00023', '2024-02-24T16:45:00Z', 'r06', 3, 'r06@example.com', 'It shows its age in places.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b00023', '2024-03-09T21:10:00Z', 'r07', 5, 'r07@example.com', 'I couldn''t put it down.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b01001', '2024-01-05T08:30:00Z', 'r01', 5, 'r01@example.com', 'Twelve stories and hardly a weak one.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b01001', '2024-01-27T19:25:00Z', 'r04', 5, 'r04@example.com', 'The right place to begin.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b01001', '2024-02-14T13:50:00Z', 'r05', 4, 'r05@example.com', 'Good for a daily commute.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b01001', '2024-03-02T11:35:00Z', 'r07', 4, 'r07@example.com', 'I guessed two of the endings.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b01001', '2024-03-23T17:00:00Z', 'r08', 5, 'r08@example.com', 'Worth reading twice.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b00300', '2024-01-15T22:05:00Z', 'r01', 5, 'r01@example.com', 'The moor is a character of its own.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b00300', '2024-01-30T06:45:00Z', 'r02', 5, 'r02@example.com', 'Eerie from the first page.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b00300', '2024-02-18T15:15:00Z', 'r03', 4, 'r03@example.com', 'Watson carries the middle well.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b00300', '2024-03-01T10:00:00Z', 'r06', 5, 'r06@example.com', 'The best of the novels.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b00300', '2024-03-12T19:50:00Z', 'r07', 3, 'r07@example.com', 'Too little of the detective.');
INSERT INTO books_ks.reviews (book_id, posted_at, reviewer, score, reviewer_email, comment)
  VALUES ('b00300', '2024-03-28T09:40:00Z', 'r08', 4, 'r08@example.com', 'A satisfying end.');

INSERT INTO books_ks.clients (client_id, age, country_code) VALUES ('c01', 34, 'GB');
INSERT INTO books_ks.clients (client_id, age, country_code) VALUES ('c02', 17, 'GB');
INSERT INTO books_ks.clients (client_id, age, country_code) VALUES ('c03', 52, 'GB');
INSERT INTO books_ks.clients (client_id, age, country_code) VALUES ('c04', 18, 'GB');
INSERT INTO books_ks.clients (client_id, age, country_code) VALUES ('c05', 41, 'US');
INSERT INTO books_ks.clients (client_id, age, country_code) VALUES ('c06', 29, 'US');
INSERT INTO books_ks.clients (client_id, age, country_code) VALUES ('c07', 15, 'US');
INSERT INTO books_ks.clients (client_id, age, country_code) VALUES ('c08', 66, 'US');
INSERT INTO books_ks.clients (client_id, age, country_code) VALUES ('c09', 23, 'DE');
INSERT INTO books_ks.clients (client_id, age, country_code) VALUES ('c10', 38, 'DE');
INSERT INTO books_ks.clients (client_id, age, country_code) VALUES ('c11', 45, 'IN');
INSERT INTO books_ks.clients (client_id, age, country_code) VALUES ('c12', 12, 'IN');
INSERT INTO books_ks.clients (client_id, age, country_code) VALUES ('c13', 27, 'IN');
INSERT INTO books_ks.clients (client_id, age, country_code) VALUES ('c14', 31, 'BR');
INSERT INTO books_ks.clients (client_id, age, country_code) VALUES ('c15', 16, 'JP');
