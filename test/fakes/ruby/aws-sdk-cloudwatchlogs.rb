# Stands in for the SDK's CloudWatch Logs client, so that Fluentd's real output plugin talks to test/fakes/agent-aws.ts.
require "json"
require "net/http"
require "ostruct"

module Aws
  module CloudWatchLogs
    module Errors
      class ServiceError < StandardError; end

      def self.const_missing(name)
        const_set(name, Class.new(ServiceError))
      end
    end

    class Page < OpenStruct
      def each
        yield self
        nil
      end
    end

    class Client
      def initialize(options)
        @region = options.fetch(:region)
      end

      %w[create_log_group create_log_stream describe_log_groups describe_log_streams put_log_events put_retention_policy]
        .each { |operation| define_method(operation) { |input| call(camel(operation).sub(/./, &:upcase), input) } }

      private

      def camel(name)
        name.to_s.gsub(/_(.)/) { Regexp.last_match(1).upcase }
      end

      def call(operation, input)
        body = JSON.generate(input.compact.transform_keys { |key| camel(key) })
        headers = { "X-Amz-Target" => "Logs.#{operation}", "Authorization" => "Credential=agent/0/#{@region}/logs/" }
        response = Net::HTTP.post(URI(ENV.fetch("FAKE_LOGS_URL")), body, headers)
        raise Errors.const_get(JSON.parse(response.body)["__type"]), response.body unless response.code == "200"

        JSON.parse(response.body.gsub(/"\w+":/) { |key| key.gsub(/[A-Z]/) { |c| "_#{c.downcase}" } }, object_class: Page)
      end
    end
  end
end
