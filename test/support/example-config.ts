/** The relations, computed field and view that the manual adds to the sample. */
export const exampleConfig = (keyspace: string) => ({
  tables: {
    [`${keyspace}.reviews`]: { relations: { book: { table: 'books', on: { book_id: 'book_id' } } } },
    [`${keyspace}.books`]: {
      relations: { reviews: { table: 'reviews', on: { book_id: 'book_id' } } },
      computed: {
        decade: { type: 'int', needs: ['book_pub_year'], value: (row: any) => Math.floor(row.book_pub_year / 10) * 10 },
      },
    },
  },
  views: { [`${keyspace}.late_books`]: { table: 'books', filter: { bookPubYear: { gt: 1891 } } } },
});
