name: swissprot
